"""A day of two jobs on the page, with no file on the computer. The receiver is simulated."""

import ezdxf
import pytest
from playwright.sync_api import expect
from pyproj import CRS

from rovergrid import compile_table
from tests.host.jobs.crew import open_crew, other_table, true_place, utm_table, write_marks
from tests.host.web.test_page import download, look, tab
from tests.virtual import needs_virtual_board

LONG = "Северо-западный угол здания школы у ворот № 17"


@pytest.fixture
def crew(tmp_path, command):
    with open_crew(tmp_path, command, has_board=True) as it:
        yield it


def easting(phone, east):
    expect(phone.locator("#easting")).to_have_text(f"{true_place(0, east)[1]:.3f}")


@needs_virtual_board
def test_jobs_designs_edits_and_the_base_shift(crew, phone, monitor, tmp_path):
    crew.flash(other_table(), "--job", "Road")
    crew.flash(other_table(), "--job", "Школа")
    crew.take("K1", 0, 0)
    design = write_marks(tmp_path / "d.csv", **{"1": (3, 0), LONG: (0, 0)})
    design.write_text(design.read_text("utf-8") + "\n1,{},{},{}".format(*true_place(0, 40)), "utf-8")
    said = crew.flash(named_table(tmp_path), "--job", "Школа", "--design", design)
    assert "several targets have one name: 1" in said and "shortens 1" in said
    design.unlink()

    with monitor(tmp_path, *crew.flags) as url:
        phone.goto(url)
        expect(phone.locator("#grid")).to_contain_text("Школа · m · ellipsoidal H · МСК-50 зона 2")
        phone.fill("#name", "K1")
        phone.tap("#check")  # on a mark of the morning's table
        expect(phone.locator("#messages")).to_contain_text("K1-check passes")
        tab(phone, "stake")
        phone.fill("#target", "1")
        phone.tap("#stake-panel button >> text=Go")
        expect(phone.locator("#namesakes button")).to_have_text(["No. 1: 3.0 away", "No. 3: 40.0 away"])
        phone.tap("#namesakes button >> nth=1")
        expect(phone.locator("#way-east b")).to_have_text("40.000")
        look(phone, "namesakes")
        phone.fill("#target", LONG)
        phone.tap("#stake-panel button >> text=Go")
        expect(phone.locator("#stake")).to_have_text(
            "Store Северо-западный угол зда…лы у ворот № 17 as staked"
        )
        phone.tap("#stake")

        tab(phone, "points")
        expect(phone.locator("#points li")).to_have_count(3)
        download(phone, "dxf", tmp_path / "points.dxf")
        places = [point.dxf.location.x for point in ezdxf.readfile(tmp_path / "points.dxf").query("POINT")]
        assert places == pytest.approx([true_place()[1]] * 3, abs=0.001)
        for row in (1, 2):
            phone.tap(f"#points input >> nth={row}")
        phone.fill("#change-value", "2,15")
        look(phone, "change")
        phone.tap("#change")
        expect(phone.locator("#points li").last).to_contain_text("159.850antenna 2.150 m")
        expect(phone.locator("#points li").first).to_contain_text("antenna 2.000 m")

        crew.stand(0, 12)
        tab(phone, "job")
        phone.fill("#shift-mark", LONG)
        phone.tap("#shift-form button >> nth=0")
        expect(phone.locator("#loss")).to_contain_text("it would be 12.0 m")
        look(phone, "too-far")
        phone.tap("#accept")
        expect(phone.locator("#base-shift")).to_contain_text("easting -12.000")
        easting(phone, 0)
        look(phone, "job")

        phone.select_option("#jobs", "Road")
        phone.tap("#job-form button")
        easting(phone, 13.5)
        expect(phone.locator("#base-shift")).to_be_hidden()
        expect(phone.locator("#stake")).to_have_text("No design to stake out")
        phone.fill("#new-job", "Road 2")
        phone.tap("#new-job-form button")
        expect(phone.locator("#jobs option")).to_have_text(["Road 2", "Road", "Школа"])
        phone.fill("#job-codes", "KERB, Опора освещения")
        phone.tap("#codes-form button")
        expect(phone.locator("#codes button")).to_have_text(["KERB", "Опора освещения"])
        expect(phone.locator("#points li")).to_have_count(0)
        phone.select_option("#jobs", "Школа")
        phone.tap("#job-form button")
        easting(phone, 0)
        expect(phone.locator("#points li")).to_have_count(3)
        expect(phone.locator("#stake")).to_have_text("Store 1 as staked")


def named_table(folder):
    """UTM, under a name in Cyrillic."""
    wkt = (
        CRS(32637)
        .to_wkt("WKT1_GDAL")
        .replace("WGS 84 / UTM zone 37N", "МСК-50 зона 2")
        .rpartition(",AUTHORITY")[0]
        + "]"
    )
    (folder / "msk.prj").write_text(wkt, "utf-8")
    return compile_table(utm_table().recipe.replace(to=str(folder / "msk.prj")))

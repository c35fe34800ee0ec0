"""DXF drawings. The modules import ezdxf, so a caller first asks for it with `import_gis`."""

// A caster's source table.

const EARTH_RADIUS_KM = 6371;

function distanceKm([lat, lon], [otherLat, otherLon]) {
  const haversine = (deg) => Math.sin((deg * Math.PI) / 360) ** 2, cos = (deg) => Math.cos((deg * Math.PI) / 180);
  return 2 * EARTH_RADIUS_KM * Math.asin(Math.sqrt(haversine(lat - otherLat) + cos(lat) * cos(otherLat) * haversine(lon - otherLon)));
}

/** Its STR records in RTCM 3, nearest to `place` first, which is [lat, lon] or null. `km` is Infinity where unknown. */
export function nearestMounts(table, place) {
  const records = table.split(/\r?\n/).filter((line) => line.startsWith("STR;")).map((line) => line.split(/(?<!");|;(?!")/));
  const mounts = records.filter((fields) => /RTCM ?v? ?3/i.test(fields[3])).map(([, name, site, , , , systems, , , lat, lon, , network]) => {
    const position = [Number(lat), Number(lon)], isPlaced = place && position.some(Boolean) && Math.abs(position[0]) <= 90 && Math.abs(position[1]) <= 360;
    return { name, site, systems, isNetwork: network === "1", km: isPlaced ? distanceKm(place, position) : Infinity };
  });
  return mounts.sort((one, other) => one.km - other.km || 0);
}

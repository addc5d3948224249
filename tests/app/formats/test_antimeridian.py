"""GeoJSON lines are cut where they cross the antimeridian."""

from app.formats.geojson import plan_geojson


def line(axes, *points):
    stops = [dict(zip(axes, point, strict=True)) for point in points]
    return plan_geojson({"routes": [{"stops": stops}]})["features"][0]["geometry"]


def test_a_round_trip_in_fiji_is_cut_at_both_crossings():
    assert line(("lon", "lat"), (179, -16), (-177, -20), (179, -16)) == {
        "type": "MultiLineString",
        "coordinates": [
            [[179, -16], [180, -17]],
            [[-180, -17], [-177, -20], [-180, -17]],
            [[180, -17], [179, -16]],
        ],
    }


def test_a_long_leg_on_a_plane_stays_whole():
    assert line(("x", "y"), (179, 0), (-177, 0))["type"] == "LineString"

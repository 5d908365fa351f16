import pytest

from tests.io.samples import said, write
from uam_geo.errors import InputError
from uam_geo.io.readers.vertiports import read_vertiports

SOUTH_WEST = [
    "stop_lat,stop_lon\n-22.51,-43.26",
    "lat_dec,lon_dec\n-22.51,-43.26",
    "Pad Latitude (WGS84),Pad Longitude (WGS84)\n-22.51,-43.26",
    "decimalLatitude,decimalLongitude\n-22.51,-43.26",
    "ARPLatitude,ARPLatitudeS,ARPLongitude,ARPLongitudeS\n22-30-36.000S,081036.000S,043-15-36.000W,155736.000W",
    "ARPLatitudeS,ARPLongitudeS\n081036.000S,155736.000W",
    "Latitude (seconds),Longitude (seconds)\n081036.000S,155736.000W",
    "lat_deg,lat_min,lat_sec_S,lon_deg,lon_min,lon_sec_W\n22,30,36,43,15,36",
    "위도,경도\n-22.51,-43.26",
    "Широта;Долгота\n-22,51;-43,26",
    "LAT_DEG,LAT_MIN,LAT_SEC,LAT_HEMIS,LONG_DEG,LONG_MIN,LONG_SEC,LONG_HEMIS\n22,30,36,S,43,15,36,W",
    "LAT_DEG,LAT_MIN,LAT_HEMIS,LAT_DECIMAL,LONG_DEG,LONG_MIN,LONG_HEMIS,LONG_DECIMAL\n22,30,S,-22.51,43,15,W,-43.26",
    "lat_d,lat_m,lat_s,lon_d,lon_m,lon_s\n-22,30,36,-43,15,36",
    "latd,latm,lats,latNS,longd,longm,longs,longEW\n22,30,36,S,43,15,36,W",
    "LatD,LatM,LatS,NS,LonD,LonM,LonS,EW\n22,30,36,S,43,15,36,W",
    "Latitude Degrees,Latitude Minutes,Latitude Direction,Longitude Degrees,Longitude Minutes,Longitude Direction\n"
    "22,30.6,South,43,15.6,West",
    "Lat,Min,Sec,Hem,Lon,Min,Sec,Hem\n22,30,36,S,43,15,36,W",
    "Breite Grad;Breite Minuten;N/S;Länge Grad;Länge Minuten;O/W\n22;30,6;S;43;15,6;W",
    "lat_graus,lat_minutos,lat_segundos,lon_graus,lon_minutos,lon_segundos\n-22,30,36,-43,15,36",
    "Lat °,Lat ',Lat '',Lon °,Lon ',Lon ''\n-22,30,36,-43,15,36",
    "Lat_deg_S,Lat_min,Lon_deg_W,Lon_min\n22,30.6,43,15.6",
    "Latitude,,,Longitude,,\ndeg,min,sec,deg,min,sec\n-22,30,36,-43,15,36",
    "lat_g,lat_m,lat_s,ns,lon_g,lon_m,lon_s,ew\n22,30,36,S,43,15,36,W",
    "lat,a,b,c,lon,d,e,f\n22,30,36,S,43,15,36,W",
    "lat_deg,lat_decmin,lon_deg,lon_decmin\n-22,30.6,-43,15.6",
    "纬度(度),纬度(分),南北,经度(度),经度(分),东西\n22,30.6,S,43,15.6,W",
    "Latitude,,,,Longitude,,,\nD,M,S,H,D,M,S,H\n22,30,36,S,43,15,36,W",
    "lat,Direction,lon,Direction\n22.51,South,43.26,West",
    "Lat. ºS,Long. ºW\n22.51,43.26",
    "lat,lon\n22.51 (S),43.26 (W)",
    "lat_rad,lon_rad\n-0.39287361,-0.75502943",
    "a,b\n22°30'36S,43°15'36W",
    "lat,lon,hemisphere\n22.51,43.26,SW",
    "lat,lon,N or S,E or W\n22.51,43.26,S,W",
    "lat,N/S,lon,E/O\n2230.600,S,04315.600,O",
    "Latitud (S),Longitud (O)\n22.51,43.26",
    "lat,lon\n22.51 South,43.26 West",
    "long_name,INTPTLAT,INTPTLON\nPier,-22.51,-043.26",
    "lat,N/S,lon,E/W\n22.51,S,43.26,W",
    "N/S,lat,E/W,lon\nS,22.51,W,43.26",
    "lat,lon,lat_ref,lon_ref\n22.51,43.26,s,w",
    "lat,,lon,\n22.51,S,43.26,W",
    "Lat (S),Long (W)\n22.51,43.26",
    "Latitude °S,Longitude °W\n22°30'36,43°15'36",
    "lat_south,lon_west\n-22.51,-43.26",
    "South latitude,West longitude\n22.51,43.26",
    "Latitud Sur,Longitud Oeste\n22.51,43.26",
    "lat_deg_S,lon_deg_W\n22.51,43.26",
    "lat,lat_min,lon,lon_min\n-22.51,-23,-43.26,-44",
    'coordinates,name\n"-22.51, -43.26",Pier',
    "position,name\n223036S 0431536W,Pier",
    "lon_lat,name\n-43.26 -22.51,Pier",
]


@pytest.mark.parametrize("text", SOUTH_WEST, ids=lambda text: text.split("\n")[0])
def test_a_position_is_put_together_however_the_table_splits_and_heads_it(tmp_path, text):
    read = read_vertiports(write(tmp_path / "v.csv", text))
    assert read.geometry.iloc[0].coords[0] == pytest.approx((-43.26, -22.51))
    assert "not used" not in said(read)


@pytest.mark.parametrize("header", ["elevation_m", "Height (m)", "turnaround_min", "headway_s"])
def test_a_quantity_after_whole_degrees_is_not_their_minutes_or_seconds(tmp_path, header):
    read = read_vertiports(write(tmp_path / "v.csv", f"lon,lat,{header}\n10,50,30"))
    assert read.geometry.iloc[0].coords[0] == (10, 50)


def test_the_sign_of_zero_degrees_reaches_the_minutes(tmp_path):
    read = read_vertiports(write(tmp_path / "v.csv", "lat_deg,lat_min,lon_deg,lon_min\n51,30,-0,12"))
    assert read.geometry.iloc[0].coords[0] == pytest.approx((-0.2, 51.5))


def test_kilometres_are_brought_to_the_unit_of_the_crs(tmp_path):
    read = read_vertiports(write(tmp_path / "v.csv", "x (km),y (km)\n250.46885,6249.44775"), crs="EPSG:3857")
    assert read.geometry.iloc[0].coords[0] == pytest.approx((2.25, 48.85))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pickup_lat,pickup_lon,dropoff_lat,dropoff_lon\n1,2,3,4", "could both hold the lat; .*--vertiport-field lat="),
        ("site,x (km),y (km)\nA,-7.3,0.1", r"'x \(km\)' and 'y \(km\)' are not degrees.*--vertiport-field"),
        ("lat,N/S,lon,E/W\n-51.5,N,0.1,W", "column 'lat', a negative angle cannot lie to the N"),
        ("lat,N/S,lon,E/W\n51.5,N,0.1,O", "column 'E/W', write E or W in place of 'O'"),
        ("lat_deg,lat_min,lon_deg,lon_min\n51,75,0,12", "column 'lat_min', there are no 75 minutes"),
        ("lat,lon\nunknown,unknown", "column 'lon', 'unknown' is not an angle"),
        ("site,first,second\nA,1,2\nB,3,4", "the columns are 'site', 'first', 'second'"),
    ],
)
def test_a_position_in_doubt_is_refused_with_its_columns(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_vertiports(write(tmp_path / "v.csv", text))


def test_a_column_that_may_be_the_hemisphere_is_named_and_a_heading_is_not_taken_for_it(tmp_path):
    read = read_vertiports(write(tmp_path / "v.csv", "lat,lon,side,approach\n51.5,0.1,W,W"))
    assert (read.geometry.iloc[0].coords[0], read.approach_deg.iloc[0]) == ((0.1, 51.5), 270)
    assert "may hold the hemisphere: 'side';" in said(read)

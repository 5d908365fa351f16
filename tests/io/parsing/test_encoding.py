import pytest

from uam_geo.errors import InputError, InputWarning
from uam_geo.io.parsing.diagnostics import SourceDiagnostics
from uam_geo.io.parsing.encoding import decode, read_text, tidy


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_unicode_is_read_without_remark(encoding, end):
    report = SourceDiagnostics("a.csv")
    assert decode(f"id,name{end}1,São João{end}".encode(encoding), report) == "id,name\n1,São João\n"
    assert report.findings == []


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Héliport de la Défense, 48°51'N"),
        ("cp1250", "Łódź Lądowisko, Wrocław Główny"),
        ("mac_roman", "Héliport Zürich, São João"),
        ("cp850", "Köln Süd, Düsseldorf, Héliport"),
        ("cp1251", "Вертолётная площадка Москва Северная"),
        ("cp1252", "Ålesund; Tromsø; Bodø"),
        ("cp1252", "Ñuñoa"),
        ("cp1250", "Příbram"),
        ("cp1250", "Győr-Pér; Hűvösvölgy"),
        ("cp1254", "Beşiktaş; Kad\u0131köy"),
        ("cp1257", "Šiauliai; Klaipėda; Panevėžys"),
        ("cp852", "Łódź; Wrocław"),
        ("cp1251", "Запад; Восток"),
        ("koi8_r", "Западный причал; Восточное поле"),
        ("cp866", "Западный причал; Восточное поле"),
        ("cp1253", "Αθήνα; Πειραιάς"),
        ("cp1255", "תל אביב; חיפה"),
        ("cp1256", "مطار دبي; الشارقة"),
        ("cp874", "ท่าเรือ; สนามบิน"),
        ("gb18030", "西码头; 东机场"),
        ("gb18030", "北京; 上海"),
        ("gb18030", "深圳湾; 宝安"),
        ("cp949", "서쪽 부두; 동쪽 공항"),
        ("cp949", "김포; 여의도; 잠실"),
        ("cp950", "西碼頭; 東機場"),
        ("cp950", "台北; 松山"),
        ("cp932", "羽田; 新木場"),
        ("euc_jp", "東京ヘリポート"),
        ("cp932", "東京ヘリポートと横浜のヘリポート"),
    ],
)
def test_a_legacy_code_page_is_recognised_and_named(encoding, name):
    report = SourceDiagnostics("a.csv")
    assert decode(f"id;name\n1;{name}".encode(encoding), report) == f"id;name\n1;{name}"
    assert encoding in report.findings[0].message


def test_one_stray_byte_does_not_garble_the_rest_of_a_utf8_file(tmp_path):
    (tmp_path / "a.txt").write_bytes("Düsseldorf\nKöln\n".encode() + b"D\xe9fense")
    with pytest.warns(InputWarning, match="line 3"):
        assert read_text(tmp_path / "a.txt") == "Düsseldorf\nKöln\nDéfense"


def test_binary_data_is_refused():
    with pytest.raises(InputError, match=r"a\.csv: it is not a text file"):
        decode(bytes(range(256)), SourceDiagnostics("a.csv"))


def test_what_cannot_be_seen_is_tidied_away():
    assert tidy("\ufeff La\xa0 De\u0301fense\u200b\x00\t") == "La Défense"

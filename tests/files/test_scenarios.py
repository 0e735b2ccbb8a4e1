import pytest

from workbench.files.scenarios import MAX_BYTES, read_scenario

TEXT = '# Café\nproblem = "branin"\nbudget = 40\n\n[noise]\nlevel = 0.5\n'


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "scenario.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_scenario(path).flat()

    return read


def test_the_shortest_scenario(read):
    flat = read('problem = "branin"')
    assert (flat["problem"], flat["method"], flat["budget"]) == ("branin", "golden-region", 1000)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le"])
def test_byte_order_marks_and_line_ends(read, encoding, ending):
    flat = read(("\ufeff" + TEXT.replace("\n", ending)).encode(encoding))
    assert (flat["problem"], flat["budget"], flat["noise.level"]) == ("branin", 40, 0.5)


@pytest.mark.parametrize(
    ("line", "wrong", "right"),
    [
        ("budgt = 5", "budgt", "budget"),
        ("Seed = 5", "Seed", "seed"),
        ("[option]", "option", "options"),
        ("noise.levle = 1", "levle", "level"),
        ("options.replicatons = 1", "replicatons", "replications"),
        ("selection.peroid = 1", "peroid", "period"),
        ('method = "Random"', "Random", "random"),
    ],
)
def test_a_misspelling_is_named_with_the_nearest_right_one(read, line, wrong, right):
    with pytest.raises(ValueError, match=rf"scenario.toml: .*'{wrong}' \(did you mean '{right}'"):
        read(f'problem = "branin"\n{line}')


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("", "names no problem"),
        ('problme = "branin"', "did you mean 'problem'"),
        ("problem = branin", r"not valid TOML: .*line 1, column 11\)$"),
        ("problem =\nseed = 1", r"not valid TOML: .*line 1, column 10\)$"),
        ('problem = "branin', "not valid TOML"),
        ('seed = 1\nproblem =\xa0"branin"', "line 2, column 10.*no-break space"),
        ("problem = “branin”", "left double quotation mark"),
        ('problem = "branin"\nbudget = "40"', "budget must be a whole number .* not '40'"),
        (TEXT.encode("cp1252"), "line 1: this is not UTF-8"),
        ('problem = "branin"'.encode("utf-16-le"), "not UTF-8"),
        pytest.param("#" * (MAX_BYTES + 1), "larger than the limit", id="large"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(read, content, said):
    with pytest.raises(ValueError, match=said):
        read(content)

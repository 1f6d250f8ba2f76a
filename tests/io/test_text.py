import gzip
import io
from fractions import Fraction

import numpy as np
import pytest

import aberth
from aberth.input.coercion import as_form

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

REAL = [1, Fraction(-5, 2), 300]
COMPLEX = ["1+2j", "-5/2-1/4j", 300]


@pytest.mark.parametrize(
    "text",
    [
        "1 -2.5 300",
        "1\n-2.5\n300\n",
        "1,-2.5,300,\n",
        "1, -2.5, 300;",
        "1;-2.5;300",
        "1\t-2.5\t300",
        "1,\t-2.5,\t300",
        "1;-2,5;300",
        "1 -2,5 300",
        '"1","-2,5","300"',
        '"1"\n"-2,5"\n"300"',
        "1,0;\n-2,5;\n300;\n",
        "Koeffizient\n1,0\n-2,5\n300,0",
        "\n\n  1  \n\n   \n-2.5\r\n300\r",
        "1\n,,\n-2.5\n300",
        ";;\n;1;\n;-2,5;\n;300;",
        "Filter of degree 2\nExported,2024-01-02\n\ncoefficient\n1\n-2.5\n300",
        'Filter report\n""\n1\n-2.5\n300',
        "Degree 2\n1\n-2.5\n300",
        "Real coefficients\n1\n-2.5\n300",
        "Filter coefficients\n1 -2.5 300",
        "Coefficients of the filter\n1 -2.5 300",
        "sep=;\nb0;b1;b2\n1;-2,5;300",
        "# a comment\n1 # the top\n% another\n-2.5\n// a third\n300",
        "```csv\n1\n-2.5\n300\n```",
        "| name | value |\n|---|---|\n| a | 1 |\n| b | -2.5 |\n| c | 300 |",
        "+1. -25E-1 3D2",
        "1 -5/2 0.3d+03",
        "１ −2.5\u00a0300",
        "[1, -2.5, 300]",
        "p = [1 -2.5 ...\n 300];",
        "[1; -2.5; 300]",
        "np.array([1. , -2.5,\n  300.])",
        '[\n  "1",\n  "-2.5",\n  "300"\n]',
        "(1, -2.5, 300)",
        "coefficients: 1, -2.5, 300",
        "p =\n\n    1.0000   -2.5000  300.0000\n",
        ",0\n0,1.0\n1,-2.5\n2,300.0",
        ",coefficient\n0,1.0\n1,-2.5\n2,300.0",
        "power,coefficient\n0,300\n2,1\n1,-2.5",
        "# power coefficient\n0.0e+00 300\n2.0e+00 1\n1.0e+00 -2.5",
        "a,1\nb,-2.5\nc,300",
        "x^0,300\nx^1,-2.5\nx^2,1",
        "const,x,x^2\n300,-2.5,1",
        "x**2;x;1\n1;-2,5;300",
        "z^0,z^-1,z^-2\n1,-2.5,300",
        "x^2,c,d\n1,-2.5,300",
        "Degree=2\n1 -2.5 300",
        "Degree\n1 -2.5 300",
        "################\n#FIR/IIR taps\n################\n1\n-2.5\n300",
        "n = 2\n1\n-2.5\n300",
        "1//1\n-5//2 // Julia\n300//1",
        "[np.int64(1), Fraction(-5, 2), np.float64(300.0)]",
        "My filter\np =\n[1, -2.5, 300]",
        "{1, -2.5, 3.*^2}",
        "static const float h[3] = {\n  1.0f, -2.5f,\n  300.f,\n};",
        "p <- c(1, -2.5, 300)",
        "[1]   1.0  -2.5\n[3] 300.0",
        '"","x"\n"1",1\n"2",-2.5\n"3",300',
        '"x"\n"1" 1\n"2" -2.5\n"3" 300',
        '{\n  "coefficients": [\n    1,\n    -2.5,\n    300\n  ]\n}',
        "{0: 300, 2: 1, 1: -2.5}",
        '{"2": "1", "1": "-5/2", "0": "300"}',
        "p =\n\n  Columns 1 through 2\n\n  1.0  -2.5\n\n  Column 3\n\n  300.0\n",
        "# A formula\nx^2 - 2.5x + 300\n",
        "p(t) = t**2 - 5*t/2 + 300;",
        "y = x² - 2.5x + 300",
        'coefficient,note\n1,"top, with\na break"\n-2.5,\n300,last',
    ],
)
def test_real_layouts(read, text):
    assert read(text) == REAL


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n-2.5 -0.25\n300 0",
        "1,2\n-2.5,-0.25\n300,0",
        "Filter coefficients\n1 2\n-2.5 -0.25\n300 0",
        "Complex coefficients\n\n1,2\n-2.5,-0.25\n300,0",
        "Coefficients\n1,2\n-2.5,-0.25\n300,0",
        "Coefficients,\n1,2\n-2.5,-0.25\n300,0",
        "1;2\n-2,5;-0,25\n300;0",
        "1 2\n-2,5 -0,25\n300 0",
        "Real part\tImaginary part\n1\t2\n-2,5\t-0,25\n300\t0",
        "real part  imaginary part\n1 2\n-2.5 -0.25\n300 0",
        "im,re\n2,1\n-0.25,-2.5\n0,300",
        "# im re\n2 1\n-0.25 -2.5\n0 300",
        "re,im\n(V),(V)\n1,2\n-2.5,-0.25\n300,0",
        "index,re,im,abs\n1,1,2,2.2\n2,-2.5,-0.25,2.5\n3,300,0,300",
        "1+2j -2.5-.25j 300",
        "1+2i,-2.5-0.25i,300+0i",
        "1+2i;-2,5-0,25i;300",
        "   1.0000 + 2.0000i  -2.5000 - 0.2500i 300.0000 + 0.0000i",
        "[  1. +2.j    -2.5-0.25j 300. +0.j  ]",
        "[(1+2j), (-2.5-0.25j), (300+0j)]",
        " (1+2j)\n (-2.5+-0.25j)\n (300+0j)",
        "(1.0,2.0)\n(-2.5D0,-0.25D0)\n(300.0,0.0)",
        "[[1, 2], [-2.5, -0.25], [300, 0]]",
        "1.0 + 2.0im\n-2.5 - 0.25im\n300.0 + 0.0im",
        "{1 + 2 I, -2.5 - 0.25*I, 300}",
        ",0,1\n0,1,2\n1,-2.5,-0.25\n2,300,0",
    ],
)
def test_complex_layouts(read, text):
    assert read(text) == COMPLEX


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    assert read("Café\r\n1\r\n-2.5\r\n300\r\n".encode(encoding)) == REAL


@pytest.mark.parametrize("values", [[1.5, -0.1, 1e-300], [1 + 2j, -0.1 - 3j, 1e200]])
@pytest.mark.parametrize("delimiter", [" ", ",", ";", "\t"])
@pytest.mark.parametrize("shape", [(3, 1), (1, 3)])
def test_what_savetxt_writes(tmp_path, values, delimiter, shape):
    for name in ("p.txt", "p.txt.gz"):
        np.savetxt(tmp_path / name, np.reshape(values, shape), delimiter=delimiter, header="taps")
        assert list(map(complex, aberth.read(tmp_path / name))) == values


def test_decimals_are_exact_and_the_order_is_the_callers(tmp_path):
    (tmp_path / "p").write_text("0.01 -0.2 1e-400")
    form = as_form(aberth.read(tmp_path / "p"), ascending=True)
    assert form.coefficients == [Fraction(1, 10**400), Fraction(-1, 5), Fraction(1, 100)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('"1,234.5"\n2', [Fraction(2469, 2), 2]),
        ("1.234,5;2", [Fraction(2469, 2), 2]),
        ("1 234,5;2", [Fraction(2469, 2), 2]),
        ("1,234,567;2", [1234567, 2]),
        ("1,-3\n2,5", ["1-3j", "2+5j"]),
        ("re,im\n1,3\n2,5", ["1+3j", "2+5j"]),
        ("1,0\n-3,0", [1, -3]),
        ("3.0 0.0\n2.0 0.0\n1.0 0.0\n0.0 0.0\n", [3, 2, 1, 0]),
        ("1,5", [1, 5]),
        ("power,coefficient\n2,5", [5, 0, 0]),
        ("power,a\n0,5\n1,6.0", [6, 5]),
        ("coef1,coef2\n2,5", [2, 5]),
        ("1 -2i 3", [1, "0-2j", 3]),
    ],
)
def test_the_context_settles_commas_and_spaces(read, text, expected):
    assert read(text) == expected


@pytest.mark.parametrize(
    ("text", "flag", "value", "expected"),
    [
        ("1,5\n2,25", "decimal", "comma", [Fraction(3, 2), Fraction(9, 4)]),
        ("1,5\n2,25", "decimal", "point", ["1+5j", "2+25j"]),
        ("1,5, 2,5", "decimal", "comma", [Fraction(3, 2), Fraction(5, 2)]),
        ("1,500;2", "decimal", "comma", [Fraction(3, 2), 2]),
        ("1,500;2", "decimal", "point", [1500, 2]),
        ("1.500;2,5", "decimal", "comma", [1500, Fraction(5, 2)]),
        ("1\u202f234\n2\u202f000", "columns", "re", [1234, 2000]),
        ("1,234.5\n2,000.0", "columns", "re", [Fraction(2469, 2), 2000]),
        ("0 5\n1 6\n2 7", "columns", "power,re", [7, 6, 5]),
        ("0 5\n1 6\n2 7", "columns", "re,im", ["0+5j", "1+6j", "2+7j"]),
        ("0.0e+00 5.0\n1.0e+00 6.0\n2.0e+00 7.0\n", "columns", "power,re", [7, 6, 5]),
        ("2.0,5.0\n1.0,6.0\n0.0,7.0\n", "columns", "power,re", [5, 6, 7]),
        ("k,coefficient\n0,5\n1,6", "columns", "skip,re", [5, 6]),
        ("5 6 7\n8 9 1", "columns", "re,skip,im", ["5+7j", "8+1j"]),
    ],
)
def test_an_ambiguity_names_the_flag_that_settles_it(read, text, flag, value, expected):
    with pytest.raises(ValueError, match=rf"line \d.*--{flag}"):
        read(text)
    assert read(text, **{flag: value}) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n-2,5\n300", "line 2: '-2,5' is read as one number"),
        ("size,phase\n1,0\n-2.5,0\n300,0", "'size' and 'phase' are read as real and imag"),
        (",1,-2.5,300", "line 1: the row is read from cell 2"),
        ("a0,1\na1,-2.5\na2,300", "line 1: 'a0' is read as the top coefficient"),
        ("c_0 c_1 c_2\n1 -2.5 300", "line 2: 'c_0' is read as the top coefficient"),
        ("1, -2.5,\n300", "line 1: the lines end with commas"),
    ],
)
def test_a_likely_reading_is_reported(read, text, message):
    with pytest.warns(UserWarning, match=message):
        assert read(text) == REAL


@pytest.mark.parametrize("first", [[100, 0], [1, 2, 3, 4], [0, 0.1, 0.2, 0.3]])
def test_real_parts_that_run_like_powers_or_times_are_reported(tmp_path, first):
    np.savetxt(tmp_path / "p", [[value, 7] for value in first])
    with pytest.warns(UserWarning, match="read as real and imaginary parts.*--columns"):
        numbers = aberth.read(tmp_path / "p")
    assert np.array(numbers, complex).tolist() == [value + 7j for value in first]


def test_numpy_converts_what_is_read(tmp_path):
    (tmp_path / "p").write_text("1+2i, -i, 3*I, 1D2")
    assert np.array(aberth.read(tmp_path / "p"), complex).tolist() == [1 + 2j, -1j, 3j, 100]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("re,im\n", "line 1: no numbers"),
        ("1\n\nabc\n3", "line 3: 'abc' is not a number"),
        ("1.O\n2\n3", "line 1: '1.O' is not a number"),
        ("$1\n2\n3", "line 1: .* is not a number"),
        ("5%\n2\n3", "line 1: .* is not a number"),
        ("5 %\n2\n3", "line 1 has 2"),
        ("coefficient\nabc\n2\n3", "line 2: 'abc' is not a number"),
        ("about 1.5\n2\n3", "line 1: 'about' is not a number"),
        ("re,im\nabout 1.5,2\n3,4", "line 2: 'about 1.5' is not a number"),
        ("power,coefficient\n2,\n0,", "line 2: it is unclear"),
        ("abc,2.5\n3,4.5\n5,6", "line 1: 'abc' is not a number"),
        ("x -2 -3", "line 1: 'x' is not a number"),
        ("p = 1\n2\n3", "line 1: .* is not a number"),
        ("\nx^2 + y", "line 2: column 7: 'y' is a second variable"),
        ("Polynomial([1., 2., 3.])", "line 1: 'Polynomial' may have its own order"),
        ("p = np.polynomial.Chebyshev([1, 2])", "line 1: .* may have its own order or basis"),
        ("[1:5]", "line 1: '1:5' is not a number"),
        ("power\n2\n1\n0", "line 2: it is unclear"),
        ("1\n########\n3", "line 2: '########' is not a number"),
        ("abc 2 3", "line 1: 'abc' is not a number"),
        ("NaN\n2\n3", "line 1: .*not finite"),
        ("1\n-inf", "line 2: .*not finite"),
        ("#N/A\n2\n3", "line 1: '#N/A' is not a number"),
        ("1\n#DIV/0!\n3", "line 2: '#DIV/0!' is not a number"),
        ("1,,3", "line 1: a cell is empty"),
        ('1\n""\n3', "line 2: a cell is empty"),
        ("1 2\n3 4\n5", "line 3: it has 1 cell"),
        ("1\n(2.5)\n3", "line 2: .*may be negative"),
        ("1\n10²", "line 2: .* is not a number"),
        ("1e 2\n3 4", "line 1: '1e' is not a number"),
        ("1/0 2", "divides by zero"),
        ("(1.5,\n2.5) 3", "line 1: "),
        ("1 1e999999999999", "line 1: .*limit"),
        ("[1., 2., ..., 3.]", "'...' is not a number"),
        ("power,re\n1,2\n1,3", "line 3: the power 1 is repeated"),
        ("power,re\n1e30,2\n1,3", "line 2: .*limit"),
        ("0,1\n1.5,2.5\n3.5,4.5", "line 1: .*pandas"),
        (b"PK\x03\x04", "xlsx"),
        (b"1\n\x00\x01\x02", "line 2: a NUL"),
        (gzip.compress(b"1 2 3", mtime=0)[:-9], "damaged"),
    ],
)
def test_bad_text_names_its_line_and_cause(read, content, message):
    with pytest.raises(ValueError, match=f"p.csv: .*{message}"):
        read(content)


def test_size_limits(read, tmp_path):
    with open(tmp_path / "huge", "wb") as sparse_file:
        sparse_file.truncate(10**9)
    with pytest.raises(ValueError, match="limit of 600 MB"):
        aberth.read(tmp_path / "huge")
    with pytest.raises(ValueError, match="limit of 100 MB"):
        read(gzip.compress(b"1\n" * 10**6) * 60)
    for entry in (b"1\n", b"1 ", b"1,"):
        with pytest.raises(ValueError, match="more numbers than the limit"):
            read(gzip.compress(entry * 10**6) * 34)


def npy_bytes(array, **options):
    stream = io.BytesIO()
    np.save(stream, array, **options)
    return stream.getvalue()


@pytest.mark.parametrize("dtype", ["<f8", ">f8", "f4", "c16", "longdouble", "U8"])
@pytest.mark.parametrize("shape", [(3,), (1, 3), (3, 1)])
def test_npy(read, dtype, shape):
    assert read(npy_bytes(np.array([1, -2.5, 300]).astype(dtype).reshape(shape))) == REAL


class Unpicklable:
    def __reduce__(self):
        return pytest.fail, ("the file was unpickled",)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (npy_bytes(np.array([Unpicklable()]), allow_pickle=True), "never loaded"),
        (npy_bytes(np.ones((3, 3))), r"shape is \(3, 3\)"),
        (npy_bytes(np.ones(3, "M8[s]")), "must hold numbers"),
        (npy_bytes(np.ones(3))[:-1], "holds 2 of its 3"),
        (npy_bytes(np.ones(3)) * 2, "more data"),
        (npy_bytes(np.ones(3))[:20], "header is damaged"),
        (npy_bytes(np.ones(3)).replace(b"(3,), }" + b" " * 12, b"(3000000000000,), }"), "limit"),
    ],
)
def test_bad_npy(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)

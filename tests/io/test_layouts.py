"""What real tools write is read in silence, and whatever else is left over is reported."""

import gzip
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
import scipy.io
import scipy.sparse

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def numbers(text):
    return [word if "j" in word else Fraction(word) for word in text.split()]


XILINX = [
    (
        "; lowpass\nRadix = 10;\nCoefficient_width = 16;\nCoefData = -56,\n13,\n470,\n13,\n-56;",
        "-56 13 470 13 -56",
    ),
    ("radix=10;\ncoefdata=-40,7,900,350,-21;\n", "-40 7 900 350 -21"),
    ("Radix = 16;\nCoefficient_Width = 16;\nCoefData = ffe2,\n0100,\n0020;\n", "-30 256 32"),
    ("radix=16; coefficient_width=10; coefdata=3ff,ffe,1ff; 3 taps", "-1 -2 511"),
    ("radix=2;\ncoefficient_width=4;\ncoefdata=\n1111\n; coefdata = 1\n0010\n1000\n;", "-1 2 -8"),
    ("memory_initialization_radix=16;\nmemory_initialization_vector=\n1e2 00a\n010;", "482 10 16"),
    ("radix=10;\ncoefdata=\n0.5,\n-1.5e-1;", "0.5 -0.15"),
]
MATRIX_MARKET = [
    ("%%MatrixMarket matrix array complex general\n3 1\n1 0\n-3 1\n2 2\n", "1 -3+1j 2+2j"),
    ("%%MatrixMarket matrix coordinate real general\n% 7\n1 4 2\n1 3 .5\n1 1 2\n", "2 0 .5 0"),
]
C = [
    (
        "#define N 3\n\n/*\nrate: 8000 Hz\n  stop band = -40.3\n*/\n\n"
        "int32_t h[N] = \n{\n  163,\n  -600,\n  163\n};\n",
        "163 -600 163",
    ),
    (
        '#include "tmwtypes.h"\n/* 2 */\nconst int BL = 2;\nconst real64_T B[2] = {\n 0.5, -1\n};',
        "0.5 -1",
    ),
    ("static const int16_t h[] PROGMEM = {0xFFE2, /* 7 */ 0x10, 007, 9U}; // 4", "-30 16 7 9"),
    ("my taps = {010, 020}", "10 20"),
    ("const uint8_t h[2] = {0xFF, 1};", "255 1"),
    ("namespace taps {\nconst std::vector<double> h{1.5, -2e1f};\n}", "1.5 -20"),
    ("double[] h = new double[] {1.5, -2};", "1.5 -2"),
    ("double h[2][2] = {{1, 2}, {3, -4}};", "1+2j 3-4j"),
    ("float h_re[] = {1, 2};\nfloat h_im[] = {3, 4};", "1+3j 2+4j"),
]
MATLAB = [
    ("p =\n\n   1.0e+03 *\n\n    0.0010   -0.0300    2.0000\n\n", "1 -30 2000"),
    (">> p = poly([1 2])\n\np =\n\n  1.0e-03 *\n\n  2.0000\n -0.5000\n  0\n\n>> ", ".002 -.0005 0"),
    ("ans =\n 1.0e+02 *\n Columns 1 through 2\n 0.01 0.5\n Column 3\n -1.25\n", "1 50 -125"),
    ("p =\n 1.0e+02 *\n 0.0100 + 0.0000i  0.0300 - 1.0000i", "1 3-100j"),
    ("p =\n\n Columns 1 and 2:\n\n   1  -3\n\n Column 3:\n\n   2\n", "1 -3 2"),
    ("% Filter Length : 3\n% Coefficient Format: Decimal\n\nNumerator:  \n.25\n.5\n1", ".25 .5 1"),
    ("# name: p\n# type: matrix\n# rows: 1\n# columns: 3\n 1 -3 2\n", "1 -3 2"),
    ("n = 2;\np = [1 -3 2].';", "1 -3 2"),
    ("3-element Vector{Float64}:\n  1.0\n -3.0\n  2.0", "1 -3 2"),
]
FRAMES = [
    ('"","V1","V2","V3"\n"1",1,-3,2\n', "1 -3 2"),
    ('"";"V1";"V2"\n"1";1,5;-3\n', "1.5 -3"),
    ('"V1" "V2" "V3"\n"1" 1 -3 2\n', "1 -3 2"),
    ('"V1","V2"\n"1",5,-3\n', "5 -3"),
    ('"";"x"\n"1";1,5\n"2";-3\n', "1.5 -3"),
    ("  x\n1  5\n2 -3\n3  2", "5 -3 2"),
    ("  V1 V2 V3\n1  5 -3  2", "5 -3 2"),
    ("> p\n [1]  1 -3\n [3]  2", "1 -3 2"),
    ("     [,1] [,2]\n[1,]    1   -3\n     [,3]\n[1,]    2", "1 -3 2"),
    ("     [,1]\n[1,]    5\n[2,]   -3", "5 -3"),
    ("(Intercept)   x   I(x^2)\n  2.0  -3.0  1.0", "1 -3 2"),
    ("c(1L, -3L, 2L)", "1 -3 2"),
    (",0,1,2\n0,1.0,-3.0,2.0\n", "1 -3 2"),
    (",x^0,x^1,x^2\n0,2,-3,1\n", "1 -3 2"),
    ("0    5.0\n1   -3.0\nName: c, dtype: float64", "5 -3"),
    ("     0\n0  5.0\n1 -3.0", "5 -3"),
    ("    re   im\n0  1.0  2.0\n1  3.0 -4.0", "1+2j 3-4j"),
    ('{"name": "lowpass", "order": 2, "taps": [1, -3, 2e0]}', "1 -3 2"),
    ('{"im": [3, 4], "re": [1, 2]}', "1+3j 2+4j"),
    ('[\n {\n  "re": 1,\n  "im": 2\n },\n {\n  "im": -1,\n  "re": 3\n }\n]', "1+2j 3-1j"),
    ('[{"power":2,"value":1.5},{"power":0,"value":-3}]', "1.5 0 -3"),
    ('[{"name": "b, top", "h": 5}, {"name": "c", "h": -3}]', "5 -3"),
    ('{"0": 2, "1": -3, "2": 1}', "1 -3 2"),
    ("[mpf('2.5'), Decimal('-3')]", "2.5 -3"),
]
ALGEBRA = [
    ("x^3 - 3*x^2 +\n 5\n", "1 -3 0 5"),
    ("Cubic\nx^3\n  - 3*x^2\n  + 5\n", "1 -3 0 5"),
    ("(x - 1)*(x\n - 2)", "1 -3 2"),
    ("2 -\n3*x + x^2", "1 -3 2"),
    ("x +\n x^2", "1 1 0"),
    ("2\n - 3*x + x^2", "1 -3 2"),
    ("x^2 - 3x\n-2", "1 -3 -2"),
    ("x = x^2 - 1", "-1 1 1"),
    ("p =\n\nx^2 - 3*x + 2\n", "1 -3 2"),
    ("1.000 E-20\n3.000 E-20\n2.0 E-5\n", "1e-20 3e-20 2e-5"),
    ("1.5 x 10^3\n2×10^-1", "1500 .2"),
    ("%2 = [1, -3, 2]\n", "1 -3 2"),
    ("\x1b[0;35m6*x^2 - 35\x1b[0m\n", "6 0 -35"),
    ("? Vec(3*q)~\n%3 = [1.00 E40, 1 + 2.5*I, -I]~\n", "1e40 1+5/2j 0-1j"),
    ("%7 = \n[1]\n\n[-3]\n\n[2]\n", "1 -3 2"),
    ("%5 = 1.0 E-20*x^2 + 2.0*x + 1/3", "1e-20 2 1/3"),
    ("p := x^2-3*x+2;\n", "1 -3 2"),
    ("p := t -> t^2-.3*t+123\\\n456:\n", "1 -.3 123456"),
    ("> p := expand((x-1)*(x-2));\n            2\n      p := x  - 3 x + 2\n", "1 -3 2"),
    ("2.`20. - 3.*^-1*x + x^2 == 0\n", "1 -0.3 2"),
    ("In[1]:= Expand[(x-1)(x-2)]\n\n                   2\nOut[1]= 2 - 3 x + x\n", "1 -3 2"),
    ("(* 5 *)\nOut[2]//InputForm= {1.`, -3.5`15.9*^1}", "1 -35"),
    ("f[x_] := x^2 - 2", "1 0 -2"),
    ("(%i1) p;\n(%o1) x^2-3*x+2", "1 -3 2"),
]
TABLES = [
    ("1 1/2,-3 1/4", "3/2 -13/4"),
    ("1 1/2\n-3\n2 3/4", "3/2 -3 11/4"),
    ('name,value\n"tap #1",1\n"b // c",-3\n', "1 -3"),
    ("Report 2024\n3rd order, 8000 Hz\n2024-01-02 10:30\nRun 17\n1\n-3", "1 -3"),
    ("Filter of order 2, exported 2024-01-02\nfirst 1\nsecond -3", "1 -3"),
    ("x^2 -1\nx -3\nconst 2", "-1 -3 2"),
    ("b0 = 1\nb1 = -3", "1 -3"),
    ("2\n-3\n1\n", "2 -3 1"),
    ("coefficient\n3\n1\n-3\n2\n", "3 1 -3 2"),
    ("[3, 1, -3, 2]", "3 1 -3 2"),
    ("tap #1,1\ntap #2,-3", "1 -3"),
    ("coefficient,value\nb0,1\nb1,-3", "1 -3"),
    (",x,\n1,5,\n2,-3,", "5 -3"),
    (",V1,V2,\n1,5,-3,", "5 -3"),
    ('```json\n{"coefficients": [1, -3],}\n```', "1 -3"),
    ("I,Q\n1,2\n3,4", "1+2j 3+4j"),
    ('1\n"# a comment, saved"\n2', "1 2"),
    ("Unnamed: 0,c\n0,1.5\n1,2.5", "1.5 2.5"),
    ("[poly]\nn = 1; c = [1, -3]", "1 -3"),
    ("n =\n  1\np =\n  1×2 single row vector\n  1  -3", "1 -3"),
    ("{1/2 + (3*I)/4, -I/2}", "1/2+3/4j 0-1/2j"),
    ("p := Vector[row](2, [1, -3]);", "1 -3"),
    ('{"tags": ["a", "b"], "taps": [1, -3]}', "1 -3"),
    ("Degré 1\n1\n-3", "1 -3"),
    ("[V]\n1\n-3", "1 -3"),
    ("const,x,x²\n2,-3,1", "1 -3 2"),
    ("1.5 D-3\n2.5 D+2", "1.5e-3 250"),
    ("Degree 3\n\n4;\n-4;", "4 -4"),
    ("; taps\n5;\n-3;", "5 -3"),
    ("FIR filter, 2 taps\n\n1.5,1\n-1,4", "3/2+1j -1+4j"),
    ("p(x) = a x + b\n\nx^0 3.5\nx^1 2", "2 3.5"),
    ("intercept 1\nx1 2\nx2 3", "1 2 3"),
    ("coefficient,note\n1,top\n2,see 3\n3,", "1 2 3"),
    ("id,value\n104,1\n101,2", "1 2"),
    ("[1. 2. 3.\n 4. 5.]", "1 2 3 4 5"),
    ("½-band filter\n**************\n1\n-3\n----", "1 -3"),
    ("Linear phase\n1.5 2\n-3 4", "3/2+2j -3+4j"),
    ("5\n---\n-3\n---\n7\n---\n9", "5 -3 7 9"),
]


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("text", "expected"), [*XILINX, *MATRIX_MARKET, *C, *MATLAB, *FRAMES, *ALGEBRA, *TABLES]
)
def test_known_layouts_are_read_in_silence(read, text, expected, line_end):
    assert read(text.replace("\n", line_end)) == numbers(expected)


@pytest.mark.parametrize("kind", [np.array, scipy.sparse.coo_matrix])
@pytest.mark.parametrize("shape", [(4, 1), (1, 4)])
@pytest.mark.parametrize("values", [[3, 0, -7, 0], [0.5, 0, 2, 1], [1j, 0, 2 - 0.5j, 1]])
def test_what_mmwrite_writes(read, tmp_path, kind, shape, values):
    scipy.io.mmwrite(tmp_path / "p.mtx", kind(np.reshape(values, shape)), comment="5 taps")
    found = read((tmp_path / "p.mtx").read_bytes())
    assert [complex(str(value).replace("1/2", ".5")) for value in found] == values


@pytest.mark.parametrize(
    ("text", "message", "expected"),
    [
        ("ffe2\nfff0\n0010\n0020\n", "'ffe2' is skipped|'fff0' is skipped|'0010' .* hex", "10 20"),
        ("a0\n10\n20\n", "line 1: 'a0' is skipped", "10 20"),
        ("0110\n0011\n", "line 1: '0110' is read as a decimal", "110 11"),
        ("the top one is 0.5\n1\n2", "line 1: 'the top one is 0.5' is skipped", "1 2"),
        ("gain = 0.5;\np = [1 2];", "line 1: 'gain = 0.5;' is skipped", "1 2"),
        ("int h[] = {1, 2};\nfloat gain = 0.5;", "line 2: 'float gain = 0.5;' is skipped", "1 2"),
        ("int h[3] = {1, 2};", "'h' is declared with 3 entries", "1 2"),
        ("5\n-0.05\n0.25\n0.6\n0.25\n-0.05\n", "'5' .* may count", "5 -.05 .25 .6 .25 -.05"),
        ("3 1 -3 2", "'3' .* may count the 3", "3 1 -3 2"),
        ("2\n1.0\n-3.0\n2.0\n", "'2' .* may count", "2 1 -3 2"),
        ("3 2\n1 0\n-3 1\n2 0", "'3 2' .* may count", "3+2j 1 -3+1j 2"),
        ("3\n1 -3 2", "line 1: '3' is skipped as the count", "1 -3 2"),
        ("2\n1.0,-3.0,2.0", "line 1: '2' is skipped as the count or degree", "1 -3 2"),
        (",coef\n5,1\n1,-3\n0,2\n", "column 1, '5, 1, 0', is skipped", "1 -3 2"),
        ("re,im,k\n1,0,9\n2,0,4", "column 3, '9, 4', is skipped", "1 2"),
        ("1.5 k\n2 m", "column 2, 'k, m', is skipped", "1.5 2"),
        (",V1,V2\n7,1,2", "'7' is skipped, as the label", "1 2"),
        ("1 1/2\n-3 1/4\n2 3/4\n", "'1 1/2' is read as two", "1+1/2j -3+1/4j 2+3/4j"),
        ('name,value\n"tap #1",1\n#2,-3\nlast,2\n', "line 3: '#2,-3' is skipped", "1 2"),
        ("tap #a,1\nb,-3\nc,2\n", "line 1: 'tap #a,1' is skipped", "-3 2"),
        ("Passband: 0 1000\nTaps:\n1\n2", "'Passband: 0 1000' is skipped", "1 2"),
        ("Pass: 0 10\nStop: 20 30\n1\n2", "'(Pass|Stop): .*' is skipped", "1 2"),
        ("b0,b1,a0,a1\n1,2,3,4", "'a0' may start a second", "1 2 3 4"),
        ("0,1,2\n1.0,-3.0,2.0", "'0,1,2' is skipped, as pandas", "1 -3 2"),
        ("[1] 1 2\n[5] 3", r"line 2: '\[5\]' does not follow", "1 2 3"),
        ('{"p": [2, 1], "ascending": true}', "use --ascending", "2 1"),
        ("alpha*x^3 +\n x^2", r"'alpha\*x\^3 \+' is skipped", "1 0 0"),
        ('"x"\n"4" 1\n"7" 2', "column 1, '4, 7', is skipped", "1 2"),
        ("V2,V1,\n5,6,1", "'1' has no heading", "5 6 1"),
        ("x,\n5.0,1\n-6,2\n7,3", "read as real and imaginary", "5+1j -6+2j 7+3j"),
        (",V1,V2,V3\n1,5,6,", "the cell under 'V3' is empty", "5 6"),
        ("u,1\nv,2\nTotal,3", "line 3: the row 'Total' is read as a coeff", "1 2 3"),
        ("order,1\nu,2\nv,3", "line 1: the row 'order' is read as a coeff", "1 2 3"),
        ("b0,1\nb1,2\na0,3\na1,4", "line 3: 'a0' may start a second", "1 2 3 4"),
        ("a5 = 1\na1 = -3\na0 = 2", "line 2: 'a1' may .* skip a power", "1 -3 2"),
        ("index,value\n0,1\n2,5\n9,3", "column 1, '0, 2, 9', is skipped", "1 5 3"),
        ("x^0,2\nx^2,1\nx^3,1\nR2,0.5", "line 4: 'R2' does not fit the powers", "2 1 1 .5"),
        ("Wilkinson 20\n\na: 7\nb: -9", "line 1: the row 'Wilkinson' is read as", "20 7 -9"),
        ("b0,1\nb1,2\nrms,0.5", "line 3: the row 'rms' is read as", "1 2 .5"),
        ("1.5 V\n2 mV", "column 2, 'V, mV', is skipped", "1.5 2"),
        ("1.5 E 3\n2 E 2", "column 2, 'E, E', is skipped", "3/2+3j 2+2j"),
        ("value (x1000)\n1\n2", r"'value \(x1000\)' is skipped", "1 2"),
        ("1. 0.5\n2. 0.25\n3. 2\n", "read as real and imaginary", "1+1/2j 2+1/4j 3+2j"),
        ("a,b\n1,-2\n3,4", "'a' and 'b' are read as real and imaginary.*--columns", "1-2j 3+4j"),
        ("# p q\n1 2\n3 4", "'p' and 'q' are read as real and imaginary", "1+2j 3+4j"),
        ("a,1,2\nb,3,4", "read as real and imaginary", "1+2j 3+4j"),
        (" 1.0\n****\n 2.0", r"line 2: '\*+' is skipped", "1 2"),
        ("****\n 1.0\n 2.0", r"line 1: '\*+' is skipped", "1 2"),
        (" 1.0\n 2.0\n****", r"line 3: '\*+' is skipped", "1 2"),
        ("1.5\n---\n2", "line 2: '---' is skipped", "1.5 2"),
        ("½\n2\n3", "line 1: '½' is skipped", "2 3"),
        ("2-Jan\n5\n3", "line 1: '2-Jan' is skipped", "5 3"),
        ("1. 5\n2. -3\n3. 2", "read as real and imaginary", "1+5j 2-3j 3+2j"),
        ("# mag phase\n1 30\n2 45", "'mag' and 'phase' are read as real", "1+30j 2+45j"),
        ("re 1\nim 2\nre 3\nim 4", "line 2: 'im' is read as the next term", "1 2 3 4"),
        ("   h\n1  5\n2 -3\n# ℹ 27 more rows", "line 4: .* cut short", "5 -3"),
        ('{"0":6,"1":-35,"2":9}', "the keys are read as powers", "9 -35 6"),
        ('{"p": [2, 1], "order": "low to high"}', "use --ascending", "2 1"),
        ("p = [1, 2]\np.append(5)", "line 2: .* changes the list", "1 2"),
        ("p = [1, 2]\np[0] = q", "line 2: .* changes the list", "1 2"),
        ("double h[] = {1/2, 3};", "'1/2' is read as a fraction, but C", "1/2 3"),
        ("-ff\n10", "line 1: '-ff' is skipped", "10"),
        ("int h[] = {1,\n010};", "line 2: '010' is octal in C, so it is 8", "1 8"),
        ("p = [1 2];\np = fliplr(p);", "line 2: .* changes the list", "1 2"),
        ("p = [1+2i 3]'", "conjugates", "1+2j 3"),
        ("p = [1 2\n3 4\n5 6];", "read as one list", "1 2 3 4 5 6"),
        ("radix=16;\ncoefdata=ffe2,0010;", "'ffe2' is read as -30, in 16 bits", "-30 16"),
        ("radix=10;\ncoefdata=1,2;\n3;", "line 3: '3' is skipped", "1 2"),
        ("radix=10;\ncoefdata=1,\n2,", "cut short", "1 2"),
        ("x^2 - 1\n-x^3 + 2", r"line 2: '-x\^3 \+ 2' is read as more terms", "-1 1 0 1"),
        ("x^2 - 3x + 2\n-1\n-3", "line 1: .* is skipped", "-1 -3"),
        ("In[1]:= CoefficientList[p, x]\nOut[1]= {2, 1}", "use --ascending", "2 1"),
    ],
)
def test_what_is_left_over_or_in_doubt_is_quoted(read, text, message, expected):
    with pytest.warns(UserWarning, match=message):
        assert read(text) == numbers(expected)


@pytest.mark.parametrize(
    ("text", "columns", "expected"),
    [
        ("1 1/2\n-3 1/4\n2 3/4\n", "re", "3/2 -13/4 11/4"),
        (",coef\n5,1\n1,-3\n0,2\n", "power,re", "1 0 0 0 -3 2"),
        ("3\n1\n-3\n2\n", "re", "3 1 -3 2"),
        ("b,a\n1,2\n3,4", "re,im", "1+2j 3+4j"),
        ("a,b\n1,2\n3,4", "skip,re", "2 4"),
        ("a,1,2\nb,3,4", "skip,re", "3 4"),
    ],
)
def test_columns_settle_a_doubt(read, text, columns, expected):
    assert read(text, columns=columns) == numbers(expected)


@pytest.mark.parametrize(
    "text",
    [
        "b,a\n0.25,1\n0.75,-0.75\n0.5,0.125\n",
        "# num den\n0.25 1\n0.75 -0.75\n0.5 0.125\n",
        "coef1;coef2\n0,25;1\n0,75;-0,75\n0,5;0,125\n",
        "% IIR\n\nNumerator:\n 0.25\n 0.75\n 0.5\nDenominator:\n 1\n-0.75\n 0.125\n",
        "# numerator\n0.25\n0.75\n0.5\n# denominator\n1\n-0.75\n0.125\n",
        "b =\n\n  0.25  0.75  0.5\n\na =\n\n  1.0e-01 *\n\n  10 -7.5 1.25\n",
        "first: 0.25, 0.75, 0.5\nsecond: 1, -0.75, 0.125",
        "b,0.25,0.75,0.5\na,1,-0.75,0.125",
        "0.25 0.75 0.5\n1 -0.75 0.125",
        "[[0.25, 0.75, 0.5], [1, -0.75, 0.125]]",
        "b = [0.25 0.75 0.5];\na = [1 -0.75 0.125];",
        "double b[] = {.25, .75, .5};\ndouble a[] = {1, -.75, .125};",
        '{"b": [0.25, 0.75, 0.5], "a": [1, -0.75, 0.125]}',
        "[1] 0.25 0.75 0.50\n[1] 1 -0.75 0.125",
        "x^2/4 + 3x/4 + 1/2\nx^2 - 3x/4 + 1/8",
        "p := x^2/4 + 3*x/4\n + 1/2;\nq := x^2 - .75*x + .125;",
    ],
)
def test_two_polynomials_are_refused_with_the_flag_that_picks_one(read, text):
    with pytest.raises(ValueError, match=r"line \d+: .*pick one with --columns.*re,skip"):
        read(text)
    assert read(text, columns="re,skip") == numbers(".25 .75 .5")
    assert read(text, columns="skip,re") == numbers("1 -.75 .125")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("radix=16;\ncoefficient_width=8;\ncoefdata=2f0;", "line 3: '2f0' does not fit in 8"),
        ("radix=2;\ncoefdata=10,\n12;", "line 3: '12' is not a number in radix 2"),
        ("int h[] = {\n#if A\n1,\n#else\n2,\n#endif\n};", "line 4: '#else' decides"),
        ("# name: p\n# type: double_range\n# base, limit, increment\n1 5 1", "saved a range"),
        ('[{"re": 1, "im": 2}, {"re": 3}]', "entry 2 of the list needs .* 're, im'"),
        ('[{"re": 1, "im": null}, {"re": 3, "im": 4}]', "entry 1 of the list"),
        ("radix=7;\ncoefdata=1;", "line 1: the radix must be"),
        ("%%MatrixMarket matrix array real general\n3 1\n1\n2\n", "3 entries are announced"),
        ("%%MatrixMarket matrix array real general\n2 2\n1\n2\n3\n4", "not one row or one column"),
        (
            "%%MatrixMarket matrix coordinate real general\n2 1 2\n1 1 5\n1 1 6",
            "line 4: .*repeated",
        ),
        ("%%MatrixMarket matrix coordinate real general\n99999999999 1 0", "limit"),
        ("% Coefficient Format: Binary\nNumerator:\n0110\n1001", "saved as 'Binary'"),
        ("SOS Matrix:\n1 2 1 1 -0.5 0.2\nScale Values:\n0.2", "saved as 'SOS'"),
        ("p =\n Columns 1 through 3\n 1 2\n", "3 columns are announced, but 2"),
        ("0  1.0\n1  2.0\n   ...\n9  3.0\nLength: 10, dtype: float64", "line 3: "),
        ("name,value\nu,\nv,2\nw,3", "line 2: a cell is empty"),
        ("u,NaN\nv,2\nw,3", "line 1: NaN is not finite"),
        (",x\n1,\n2,\n3,", "line 2: "),
        ("b,a,note,\n1,2,ok,\n3,4,ok,", "--columns re,skip,skip or skip,re,skip"),
        ("x^2 +\n 3*y", "line 2: column 4: 'y' is a second variable"),
        ("x^2 - 3*x\n+ alpha", "line 2: column 3: 'alpha' is unknown"),
        ("x^2 + 3*x +", "line 1: column 12: expected a number"),
        ("/* never closed\n1\n2 */ 3\n/* 4\n5", "line 4: "),
    ],
)
def test_a_broken_layout_is_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_blank_lines_take_no_memory(read):
    blank = gzip.compress(b"\n" * 10**6) * 33
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="empty"):
            read(blank)
        assert tracemalloc.get_traced_memory()[1] < 150e6
    finally:
        tracemalloc.stop()
    with pytest.raises(ValueError, match="line 1000002: 'x' is not a number"):
        read("1\n" + "\n" * 10**6 + "x")

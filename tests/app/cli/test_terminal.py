import ctypes

from app.cli.terminal import diverting_native_output


def test_what_a_native_library_prints_stays_out_of_the_result(capfd):
    with diverting_native_output():
        ctypes.CDLL(None).printf(b"stray")
    print("result")

    assert capfd.readouterr() == ("result\n", "stray")

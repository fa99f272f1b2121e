import signal

import pytest

from phes.errors import interruptible


@pytest.fixture(autouse=True)
def at_a_terminal():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def test_ctrl_c_stays_ctrl_c_when_a_library_makes_it_another_error():
    with pytest.raises(KeyboardInterrupt), interruptible():
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise ValueError("could not build the schema") from None


def test_any_other_error_stays_what_it_is():
    with pytest.raises(ValueError, match="a fault"), interruptible():
        raise ValueError("a fault")

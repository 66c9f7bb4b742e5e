from ownvoice_tools.desktop.input.switch import Switch


def test_a_home_that_cannot_be_written_leaves_dictation_on_without_a_switch(home):
    home.touch()  # no folder can be made in a file, not even by root
    with (switch := Switch()).owned(on=True) as is_ours:
        assert not is_ours
        assert switch.is_on()

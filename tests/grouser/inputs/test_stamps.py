import pytest

from grouser.inputs.stamps import seconds_from_the_first

DAY = 86_400


@pytest.mark.parametrize(
    ("first", "second", "seconds"),
    [
        ("2025-01-02 00:00:00", "2025-02-02 00:00:00", 31 * DAY),  # year first is never day first
        ("13/01/2025 00:00:00", "01/02/2025 00:00:00", 19 * DAY),  # the 13th settles both
        ("31.12.99 23:59:59", "01.01.00 00:00:01", 2),
        ("28 Februar 2024 12:00:00", "Mar 1, 2024 12:00:00", 2 * DAY),
        ("23:00:00", "25:00:00.5", 7200.5),
        ("00:00", "01:30", 90),
        ("59:59.5", "00:00.5", 1),  # a spreadsheet's mm:ss.0 drops the hours
        ("59:59.5", "125:00,5", 3901),
        ("59:59.0", "1:00:01", 2),
    ],
)
def test_the_time_between_two_stamps(first, second, seconds):
    assert seconds_from_the_first([first, second]).tolist() == [0, seconds]


@pytest.mark.parametrize(("label", "seconds"), [("t [mm:ss]", 15), ("Time (hh:mm)", 900)])
def test_a_header_tells_minutes_from_hours(label, seconds):
    assert seconds_from_the_first(["09:30", "09:45"], label)[1] == seconds


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["13/01/2025 00:00:00", "01/14/2025 00:00:00"], "swaps day and month"),
        (["2025-02-30 00:00:00"], "a date that is none"),
        (["09:30", "09:45"], "or hours and minutes"),
    ],
)
def test_impossible_and_unclear_stamps_are_refused(cells, words):
    with pytest.raises(ValueError, match=words):
        seconds_from_the_first(cells)

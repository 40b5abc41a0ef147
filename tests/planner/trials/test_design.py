from datetime import date

import numpy as np
import pytest

from planner import InputError
from planner.trials.design import draw_trial, read_trial

MONDAY = date(2026, 3, 2)


def test_each_site_is_on_one_day_in_two_and_each_day_one_of_two_sites_of_like_size():
    sizes = np.array([5.0, 100, 6, 101, 50, 51])
    trial = draw_trial(list("abcdef"), MONDAY, 28, seed=3, sizes=sizes)
    assert (trial.on[0::2] != trial.on[1::2]).all()
    assert (trial.on[:, [0, 1, 4]] != trial.on[:, [2, 3, 5]]).all()
    assert (trial.on != draw_trial(list("abcdef"), MONDAY, 28, seed=4, sizes=sizes).on).any()


@pytest.mark.parametrize("hour", [0, 12])
def test_a_trial_is_read_back_as_it_was_drawn_and_names_stay_text(tmp_path, hour):
    trial = draw_trial(["=cmd()", "Zürich, Nord", "007"], MONDAY, 5, 0, day_start_hour=hour)
    (tmp_path / "trial.csv").write_text(trial.to_csv())
    assert ",'=cmd()," in trial.to_csv()
    again, _ = read_trial(tmp_path / "trial.csv")
    assert (again.first_day, again.sites, again.day_start_hour) == (MONDAY, trial.sites, hour)
    assert (again.on == trial.on).all() and (again.off == trial.off).all()


@pytest.mark.parametrize(
    ("rows", "error"),
    [
        ("date,site\n2026-03-02,a", "has no column 'saving'"),
        ("date,site,saving\n2026-03-02,a,on\n2026-03-03,a,maybe", "line 3, column 'saving': 'maybe' is neither"),
        ("date,site,saving\n2026-03-02,a,on\n2026-03-02,a,off", "line 2: site 'a' is both on and off"),
        ("date,site,saving\n2026-03-02,a,on\n2026-03-02,,off", "line 3, column 'site': the site's name is missing"),
        ("date,site,saving\n2026-03-02,a,on\nsoon,a,off", "'soon' is not a date"),
        ("date,site,saving\n2026-03-02,a,on\n2062-03-02,a,off", "over a trial's limit of 731"),
        ("date,site,saving,from\n2026-03-02,a,on,12:00\n2026-03-03,a,off,13:00", "the same in every row"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(tmp_path, rows, error):
    (tmp_path / "trial.csv").write_text(rows + "\n")
    with pytest.raises(InputError, match=error):
        read_trial(tmp_path / "trial.csv")

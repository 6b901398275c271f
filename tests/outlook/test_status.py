"""The ragged edge and the model's age."""


def test_status(economy):
    economy.run("update")
    economy.run("status", "--date", "2016-09-05", "--check")
    state = economy.json("status", "--date", "2016-09-06", "--check", code=5)
    assert (state["overdue"], state["model_age_days"]) == (["jobs"], 22)
    assert "1 day" in economy.run("status", "--date", "2016-09-06").stdout

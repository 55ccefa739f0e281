from tests.benchmarks import kills


def test_kills_in_mid_run_and_at_each_stage_of_sealing_lose_nothing(tmp_path):
    folder = kills.begin(tmp_path / "run")
    assert kills.kill(folder, 35, 0.001) == "interrupted"
    for stage in kills.SEALING_STAGES:
        assert kills.kill(folder, stage, 0.003) == "complete"
    kills.finish(folder)

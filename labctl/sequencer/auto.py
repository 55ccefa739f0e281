from labctl.sequencer.conventional import measure_suspects, suspect_s

__all__ = ["measure_suspects", "suspect_s"]

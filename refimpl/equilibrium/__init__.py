"""Judgement: gamma, best responses, regrets, the tolerance and the verdicts."""

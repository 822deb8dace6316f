"""Certificates: a claim, with evidence that makes checking it plain arithmetic.

Nothing here is trusted. `proofs.checker` shares no code with it, and reads only the JSON.
"""

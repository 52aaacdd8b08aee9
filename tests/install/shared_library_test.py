"""Calls the shared-library example from Python. The argument is its build directory."""

import ctypes
import json
import sys

CALL = b"""
model = { kind = "black-scholes", spot = 100, rate = 0.05, volatility = 0.2 }
payoff = { kind = "european", type = "call", strike = 100, maturity = 1 }
"""

library = ctypes.CDLL(sys.argv[1] + "/liblevelscope_json.so")
output = ctypes.c_char_p()
assert library.levelscope_json(CALL, ctypes.byref(output)) == 0, output.value
result = json.loads(output.value)
assert result["status"] == "converged"
assert abs(result["estimate"] - 10.450584) < 4 * result["standard_error"] < 0.04
assert library.levelscope_json(CALL.replace(b"spot", b"sopt"), ctypes.byref(output)) == 1
assert b"model.sopt" in output.value

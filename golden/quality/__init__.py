"""How good a filtered picture is: against a known truth, or on a real scan without one."""

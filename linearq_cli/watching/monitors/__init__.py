"""Watching one series as its rows arrive. A monitor, in `known` or `learnt`, raises the alarms."""

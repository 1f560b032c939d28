"""The replicating portfolio: traded instruments that pay what the NAV pays.

It follows Zheng (2018), "Stochastic Methods in Risk Management".
"""

"""The replicating portfolio (Zheng 2018): traded instruments that pay what the NAV pays."""

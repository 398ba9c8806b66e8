"""The market model of BRS Appendix A: one module for each family of constraints.

`designs` lists the parts of each design. Arrays have the interval on their last axis. Costs are
in dollars an hour, so that the dual of a row in MW is a price in $/MWh.
"""

"""The studies in Reza Ghaffari's 2014 thesis on reserve options for wind generators.

Their inputs and published results are his. They run through the services' own error models,
bilateral deal and auction.
"""

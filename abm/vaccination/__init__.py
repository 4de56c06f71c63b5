"""What every engine shares: claims, stock, the ledger and protection, in compiled code.

It works on counts of people; an engine decides who they are.
"""

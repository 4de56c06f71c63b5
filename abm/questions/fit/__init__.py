"""R(t), the first infections and any freed keys, from what surveillance saw.

`observed` reads the tables, and `weeks` says what the model makes of each. `history` is the mean
field as a function of the unknowns, `estimating` finds them, and `sampling` draws them jointly.
`starting` writes the scenario that starts from the fit, and `handover` corrects it for the agents.
"""

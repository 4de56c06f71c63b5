"""Running replicates: jobs, the engines behind one face, workers, Dask and precision.

It gives arrays, and knows nothing of tables or folders.
"""

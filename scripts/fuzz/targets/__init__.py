"""One module per target, which the runner finds by itself. Each defines:

KERNELS   the names of the compiled modules to build with sanitizers and coverage
seeds()   yields valid inputs to start from
run(data) tries one input, and raises if the outcome is wrong
"""

"""The most that is accepted. Each is far above real use, and is refused before it costs much."""

FILE_BYTES = 500_000_000  # of a table or a network, packed or unpacked
XML_BYTES = 100_000_000  # of GraphML, GEXF or a workbook, which cost far more to parse
SCENARIO_BYTES = 20_000_000
NESTING = 20  # of a scenario's tables and lists
ROWS = 20_000_000
COLUMNS = 1000
ACROSS = 16_384  # columns of a wide table, and of a workbook
CELLS = 100_000_000
LINE = 100_000  # characters
GROUPS = 200  # a group is stored in 8 bits
CENTRES = 1000
VACCINES = 8
VARIANTS = 8
RESPONSES = 6  # transmission is worked out for each set of them
DAYS = 3650  # a day is stored in 16 bits
AGENTS = 2_000_000_000  # a person is stored in 32 bits
SWEEP_POINTS = 10_000
PEOPLE_DRAWN = 2000  # in an animation, or on the live page

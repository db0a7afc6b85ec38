"""How much hubnet reads. Each limit is checked before the memory for it is taken."""

MAX_NODES = 5000
#: Rows of a long table, which is read in chunks: a little more than every pair of the most nodes.
MAX_ROWS = 30_000_000
#: Nodes of a list of links or of a table of distances, which may have more than the flows.
MAX_LABELS = 1_000_000
#: Lines and cells of any other layout, which is held whole: two matrices of the most nodes fit.
MAX_LINES, MAX_CELLS = 5_000_000, 60_000_000
#: An archive may unpack to the first size; or to the second, if that is at most so many times its own.
SMALL_BYTES, MAX_BYTES, MAX_RATIO = 2**29, 2**33, 100


class TooLargeError(ValueError):
    """Our own refusal, as opposed to a library's complaint about a damaged file."""


def check_size(size: int, most: int | None = None) -> None:
    if size > (most or MAX_NODES):
        raise TooLargeError(
            f"it has {size:,} nodes, and hubnet reads up to {MAX_NODES:,}; merge them into zones"
        )


def check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise TooLargeError(
            f"it has {count:,} rows, and hubnet reads up to {MAX_ROWS:,}; add them up by pair"
        )


def check_whole(lines: int, cells: int) -> None:
    if lines > MAX_LINES or cells > MAX_CELLS:
        raise TooLargeError(
            f"it has {lines:,} rows and about {cells:,} cells, too many for up to {MAX_NODES:,} nodes; so "
            "large a file must be one CSV or Parquet table whose header names origin and destination"
        )


def check_unpacked(size: int, packed: int) -> None:
    allowed = min(MAX_BYTES, max(SMALL_BYTES, MAX_RATIO * packed))
    if size > allowed:
        raise TooLargeError(
            f"it is too large: it unpacks to more than {allowed / 2**20:,.0f} MB, the limit for an archive "
            "of its size"
        )

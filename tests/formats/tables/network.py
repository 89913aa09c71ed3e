"""One small network, which the tests write out under many headers."""

from tests.formats.reading import edges_of

TOWNS = ["Oslo", "Bergen", "Molde", "Bodø", "Alta", "Hamar"]
LINKS = [(0, 1), (1, 2), (2, 0), (2, 3), (2, 3), (3, 4), (4, 5), (5, 0), (1, 4)]
LENGTHS = [46.5, 31, 50.25, 88, 91, 77.5, 160, 12, 140]

# What each letter puts in the row of link number i, from a to b.
CELLS = {
    "S": lambda i, a, b: TOWNS[a],
    "T": lambda i, a, b: TOWNS[b],
    "s": lambda i, a, b: a + 1,
    "t": lambda i, a, b: b + 1,
    "G": lambda i, a, b: f"Q{a * 7 + 10}X",  # another name for each end
    "H": lambda i, a, b: f"Q{b * 7 + 10}X",
    "L": lambda i, a, b: ["north", "south"][a % 2],  # where each end lies
    "M": lambda i, a, b: ["north", "south"][b % 2],
    "O": lambda i, a, b: ["ann", "bob", "cy", "di"][i % 4],  # other things that could be ends
    "P": lambda i, a, b: ["bob", "cy", "di", "ann"][i % 4],
    "x": lambda i, a, b: 59.91 + a * 1.373,
    "y": lambda i, a, b: 59.91 + b * 1.373,
    "d": lambda i, a, b: f"2024-0{i % 4 + 1}-01",
    "e": lambda i, a, b: f"2024-0{i % 4 + 2}-01",
    "D": lambda i, a, b: f"{i % 4 + 1} Mar 2024",
    "E": lambda i, a, b: f"{i % 4 + 2} Mar 2024",
    "h": lambda i, a, b: f"0{i}:30",
    "j": lambda i, a, b: f"0{i + 1}:30",
    "Y": lambda i, a, b: 1990 + i % 4,
    "Z": lambda i, a, b: 1991 + i % 4,
    "p": lambda i, a, b: i % 4 + 1,
    "q": lambda i, a, b: (i + 1) % 4 + 1,
    "u": lambda i, a, b: f"Gi0/{i % 4}",
    "v": lambda i, a, b: f"Gi0/{(i + 1) % 4}",
    "a": lambda i, a, b: i % 3 * 100 + 1,  # house numbers
    "A": lambda i, a, b: i % 3 * 100 + 99,
    "i": lambda i, a, b: i + 1,
    "k": lambda i, a, b: f"K-{i}",
    "N": lambda i, a, b: f"The {'abcdefghi'[i] * 3}",
    "c": lambda i, a, b: ["steel", "clay"][i % 2],
    "n": lambda i, a, b: i % 3 + 1,
    "f": lambda i, a, b: 0.013 * (i + 1),
    "w": lambda i, a, b: LENGTHS[i],
    "-": lambda i, a, b: "",
}


def rows_of(letters):
    return [[CELLS[letter](i, a, b) for letter in letters] for i, (a, b) in enumerate(LINKS)]


def table_of(header, letters, delimiter=","):
    rows = [header.split(",")] if header else []
    assert not header or len(rows[0]) == len(letters)
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows + rows_of(letters))


def check_is_network(data, ends="ST", is_weighted=True):
    rows = rows_of(ends + "w")
    assert edges_of(data) == [f"{a}-{b}" + f":{w:g}" * is_weighted for a, b, w in rows]

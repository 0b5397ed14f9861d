"""Files of graphs, through the count of their spanning trees."""

import itertools
import math
import random
from fractions import Fraction

from support import Case

# A square with one diagonal has 8 spanning trees.
EDGES = [(1, 2), (2, 3), (3, 4), (4, 1), (1, 3)]
TOWNS = [None, "Lyon", "Graz", "Porto", "San Remo"]


def lines(form, edges=EDGES):
    """In `form`, u and v are the vertices, a and b their towns, and k counts the lines."""
    return "".join(
        form.format(u=u, v=v, a=TOWNS[u], b=TOWNS[v], k=k) + "\n" for k, (u, v) in enumerate(edges)
    )


class Graphs(Case):
    def assert_trees(self, content, count, *options):
        with self.subTest(content=content, options=options):
            self.assertEqual(self.output("trees", "-", *options, stdin=content), f"{count}\n")

    def test_clean_forms_of_one_graph(self):
        for content in [
            lines("{u} {v}"),
            lines("{a},{b}"),
            lines("{u} -- {v}"),
            lines("{u}.0,0{v}"),
            lines("{u} {v} {{'color': 'red'}}"),
            "first,second\n" + lines("{u},{v}"),
            "origin\tdestination\n" + lines("{a}\t{b}"),
            "Roads of 2020\nsep=;\nfrom;to\n" + lines("{a};{b}"),
            "u v\n" + lines("{u} {v}"),
            "0,1\n" + lines("{a},{b}"),
            ",0,1\n" + lines("{k},{u},{v}"),
            "   0  1\n" + lines("{k}  {u}  {v}"),
            "id,from,to\n" + lines("{k},{u},{v}"),
            '"from" "to"\n' + lines('"{k}" {u} {v}'),
            "Source,Target,Type,Id,Label,Weight\n" + lines("{u},{v},Undirected,{k},,1.0"),
            "weight,target,source\n" + lines("1,{a},{b}"),
            "4 5\n" + lines("{u} {v}"),
            "4 5\n" + lines("{u} {v} 1"),
            "4\n" + lines("{u} {v}"),
            "c comment\np edge 4 5\n" + lines("e {u} {v}"),
            "p tw 4 5\n" + lines("{u} {v}"),
            "C|\n",
            ">>graph6<<C|",
            str(EDGES),
            f"edges = {[list(edge) for edge in EDGES]}",
            str([(TOWNS[u], TOWNS[v], {"weight": 1}) for u, v in EDGES]),
            f'{{"nodes": [1, 2, 3, 4], "edges": {[list(edge) for edge in EDGES]}}}',
            lines("({u}, {v})"),
            ",a,b,c,d\na,0,1,1,1\nb,1,0,1,0\nc,1,1,0,1\nd,1,0,1,0\n",
        ]:
            self.assert_trees(content, 8)

    def test_guesses_and_their_options(self):
        both = lines("{u} {v}") + lines("{v} {u}")
        for content, guessed, settled in [
            (both, 8, {"--both-ways=yes": 8, "--both-ways=no": 64}),
            (lines("{u} {v}") + "3 1\n", 12, {"--both-ways=yes": 8, "--both-ways=no": 12}),
            ("here,there\n" + lines("{a},{b}"), 8, {"--header=yes": 8}),
            ("0,1\n0,1\n1,2\n2,0\n", 3, {"--header=yes": 3, "--header=no": 5}),
            ("3 2\n1 2\n1 3\n", 3, {"--header=yes": 1, "--header=no": 3}),
            ("from,to,year\n" + lines("{u},{v},1999"), 8, {"--columns=from,to": 8}),
            ("from,to,km\n" + lines("{u},{v},2"), 64, {"--columns=1,2": 8, "--columns=1,2,km": 64}),
            (lines("{u} {v} 2000"), 8 * 2000**3, {"--columns=1,2": 8}),
            (lines("{u} {v} 2 99") * 2, 512, {"--columns=1,2": 64, "--columns=1-3": 512}),
            (lines("{k},{a},{b}"), 8, {"--columns=2,3": 8}),
            (lines("e {u} {v}"), 8, {"--columns=2,3": 8}),
            ("0,1,2\n1,2,3\n2,3,1\n3,3,4\n", 6, {"--columns=2,3": 3}),
            ("a b\nb c 2\n", 2, {"--columns=1-3": 2, "--columns=1,2": 1}),
            ("Graz,Lyon\nlyon,Pisa\nPisa,Graz\n", 1, {"--names=any-case": 3, "--names=exact": 1}),
            ("a,Graz\nGraz.,b\nb,a\n", 1, {"--names=exact": 1}),
            ("a;b;1.500\n", "3/2", {"--decimal=point": "3/2", "--decimal=comma": 1500}),
            ("a,Köln\nKo\u0308ln,b\nb,a\n", 1, {"--names=exact": 1}),
            ("1 1 7\n1 2 3\n2 3 5\n", 15, {"--format=edges": 15}),
        ]:
            with self.subTest(content=content):
                option = next(iter(settled)).split("=")[0]
                self.assert_warns(guessed, option, "trees", "-", stdin=content)
                for option, value in settled.items():
                    self.assert_trees(content, value, option)

    def test_a_disconnected_graph_draws_a_warning(self):
        for content in ["1 2\n3 4\n", "p edge 3 1\ne 1 2\n", "9 3\n0 1\n1 2\n2 0\n", "[0,0;0,0]"]:
            self.assert_warns(0, "disconnected", "trees", "-", stdin=content)

    def test_weights(self):
        self.assert_trees('"a","b","1/2"\n"b","c","0.25"\n', Fraction(1, 8))
        self.assert_trees("a;b;0,5\nb;c;3\n", Fraction(3, 2))
        self.assert_trees("0 1/2 1\n1/2 0 1/3\n1 1/3 0\n", 1)

    def test_arborescences_against_a_search(self):
        for seed in range(6):
            rng = random.Random(seed)
            names = "abcd"
            weights = {
                edge: Fraction(rng.randint(1, 9), rng.randint(1, 3))
                for edge in itertools.permutations(names, 2)
            }
            root = names[seed % 4]
            others = [name for name in names if name != root]
            total = 0
            for parents in itertools.product(names, repeat=3):
                parent = {**dict(zip(others, parents)), root: root}
                if all(parent[parent[parent[name]]] == root for name in names):
                    total += math.prod(weights[parent[name], name] for name in others)
            edges = "".join(f"{u} {v} {weight}\n" for (u, v), weight in weights.items())
            rows = "".join(
                " ".join(str(weights.get((u, v), 0)) for v in names) + "\n" for u in names
            )
            self.assert_trees(edges, total, "--root", root)
            self.assert_trees(rows, total, "--root", seed % 4 + 1)

    def test_refusals(self):
        for content, words, *options in [
            ("0 1 1\n1 0 1\n0 1 0\n", "not symmetric"),
            ("from,to,weight\na,b,2\nb,c,\n", "<stdin>:3: the weight of this edge is missing"),
            ("a b 1\nb c 2\nc d x\n", "<stdin>:3: 'x' is not a number"),
            ("a b\nb c\nd\n", "<stdin>:3: an edge needs two"),
            ("0 1 1 0\n1 0 1 1\n1 1 0 1\n0 1 1 0\n1 1 1 1\n0 0 1 1\n", "not square"),
            ("source,target\n", "holds no edge"),
            ("p edge 3 3\ne 1 2\n", "ends early"),
            ("p edge 3 1\ne 1 4\n", "out of range"),
            ("C|\nC~\n", "second graph"),
            ("a b\n", "no vertex 'c'", "--root=c"),
            ("a b 1\nb a 2\n", "different weights", "--both-ways=yes"),
        ]:
            with self.subTest(content=content):
                self.assert_fails(1, words, "trees", "-", *options, stdin=content)

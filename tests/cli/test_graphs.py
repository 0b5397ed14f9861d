"""Files of graphs, through the count of their spanning trees."""

# ruff: noqa: RUF001 (Greek names are what some of these tests are about)
import itertools
import math
import random
from fractions import Fraction

from support import Case, oracle_det, run

# A square with one diagonal has 8 spanning trees.
EDGES = [(1, 2), (2, 3), (3, 4), (4, 1), (1, 3)]
TOWNS = [None, "Lyon", "Graz", "Porto", "San Remo"]


def lines(form, edges=EDGES):
    """In `form`, u and v are the vertices, a and b their towns, and k counts the lines."""
    return "".join(
        form.format(u=u, v=v, a=TOWNS[u], b=TOWNS[v], k=k) + "\n" for k, (u, v) in enumerate(edges)
    )


def adjacency(n, edges, weights):
    matrix = [[0] * n for _ in range(n)]
    for (u, v), weight in zip(edges, weights):
        matrix[u][v] = matrix[v][u] = weight
    return matrix


def layouts(n, edges, weights, base):
    """Each text, and whether it has the weights."""

    def listed(form):
        return "".join(
            form.format(
                u=u + base, v=v + base, a="abcdef"[u], b="abcdef"[v], w=w, k=k, i=u + 1, j=v + 1
            )
            + "\n"
            for k, ((u, v), w) in enumerate(zip(edges, weights))
        )

    for form in [
        "{u} {v}",
        "{u},{v}",
        "{a}\t{b}",
        "({u}, {v})",
        "{u} {v} {{}}",
        "{u} {v}\n{v} {u}",
    ]:
        yield listed(form), False
    yield from [
        ("source,target\n" + listed("{u},{v}"), False),
        ("0,1\n" + listed("{u},{v}"), False),
    ]
    yield ",from,to\n" + listed("{k},{u},{v}"), False
    yield f"{n} {len(edges)}\n" + listed("{u} {v}"), False
    yield f"p edge {n} {len(edges)}\n" + listed("e {i} {j}"), False
    yield str([[u + base, v + base] for u, v in edges]), False
    yield listed("{u} {v} {w}"), True
    yield "from,to,weight\n" + listed("{a},{b},{w}"), True
    yield f"{n} {len(edges)}\n" + listed("{u} {v} {w}"), True
    matrix = adjacency(n, edges, weights)
    yield from [
        (str(matrix), True),
        *(("\n".join(s.join(map(str, row)) for row in matrix), True) for s in " ,"),
    ]


class Graphs(Case):
    def assert_trees(self, content, count, *options):
        with self.subTest(content=content, options=options):
            self.assertEqual(self.output("trees", "-", *options, stdin=content), f"{count}\n")

    def test_clean_forms_of_one_graph(self):
        for content in [
            lines("{u} {v}"),
            lines("{a},{b}"),
            lines("{u} -- {v}"),
            lines("{u}.0,{v}.0"),
            "from,to,year\n" + lines("{u},{v},1999"),
            lines("{a},{b}").replace("Graz", "Köln", 1).replace("Graz", "Ko\u0308ln"),
            lines("{u} {v} {{'color': 'red'}}"),
            "first,second\n" + lines("{u},{v}"),
            "origin\tdestination\n" + lines("{a}\t{b}"),
            "Roads of 2020\nsep=;\nfrom;to\n" + lines("{a};{b}"),
            "# FromNodeId\tToNodeId\n" + lines("{u}\t{v}", [(u - 1, v - 1) for u, v in EDGES]),
            "     [,1] [,2]\n" + lines("[{k},]    {u}    {v}"),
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

    def test_two_readings_and_the_answer_of_each(self):
        both = lines("{u} {v}") + lines("{v} {u}")
        for content, settled in [
            (both, {"--both-ways=yes": 8, "--both-ways=no": 64}),
            (lines("{u} {v}") + "3 1\n", {"--both-ways=yes": 8, "--both-ways=no": 12}),
            ("here,there\n" + lines("{a},{b}"), {"--header=yes": 8}),
            ("0,1\n0,1\n1,2\n2,0\n", {"--header=yes": 3, "--header=no": 5}),
            ("3 2\n1 2\n1 3\n", {"--header=yes": 1, "--header=no": 3}),
            ("4 6\n0 1\n1 2\n2 3\n", {"--header=yes": 1}),
            ("from,to,km\n" + lines("{u},{v},2"), {"--columns=1,2": 8, "--columns=1,2,km": 64}),
            ("from,to,type\n" + lines("{u},{v},Directed"), {"--columns=1,2": 8}),
            (lines("{u} {v} 2"), {"--columns=1,2": 8, "--columns=1,2,3": 64, "--format=edges": 64}),
            (lines("{a},{b},1999"), {"--columns=1,2": 8}),
            (lines("{u} {v} 2 99") * 2, {"--columns=1,2": 64, "--columns=1-3": 512}),
            (lines("{k},{a},{b}"), {"--columns=2,3": 8}),
            (lines("e {u} {v}"), {"--columns=2,3": 8}),
            (lines("{u} {v} {{'cost': 3}}"), {"--columns=1,2": 8}),
            ("a b\nb c 2\n", {"--columns=1-3": 2, "--columns=1,2": 1}),
            ("Graz,Lyon\nlyon,Pisa\nPisa,Graz\n", {"--names=any-case": 3, "--names=exact": 1}),
            ("Việt,a\na,b\nb,VIỆT\n", {"--names=any-case": 3, "--names=exact": 1}),
            ("Οδός,a\na,b\nb,ΟΔΌΣ\n", {"--names=any-case": 3, "--names=exact": 1}),
            ("7 8\n8 9\n9 07\n", {"--names=any-case": 3, "--names=exact": 1}),
            ("a;b;1.500\n", {"--decimal=point": "3/2", "--decimal=comma": 1500}),
            ("1 2 3\n2 3 4\n3 4 7\n", {"--format=edges": 84, "--format=csv": 26}),
        ]:
            self.assert_needs(settled, "trees", "-", stdin=content)

    def test_a_root_is_matched_as_the_names_are(self):
        self.assert_trees("from,to\nΟδός,a\n", 1, "--root=ΟΔΌΣ", "--names=any-case")
        self.assert_trees("1.0 2.0\n2.0 3.0\n3.0 4.0\n", 1, "--root=1")

    def test_arcs_lead_one_way(self):
        self.assert_det("p sp 2 2\na 1 2 3\na 2 1 5\n", -15)

    def test_random_graphs_in_each_layout_are_counted_or_refused(self):
        rng, counted = random.Random(2), 0
        for _ in range(60):
            n, base = rng.randint(2, 6), rng.randint(0, 1)
            pairs = list(itertools.combinations(range(n), 2))
            edges = [rng.sample(pair, 2) for pair in rng.sample(pairs, rng.randint(1, len(pairs)))]
            used = sorted({v for edge in edges for v in edge})
            edges, n = [(used.index(u), used.index(v)) for u, v in edges], len(used)
            weights = [rng.randint(1, 4) for _ in edges]
            for content, is_weighted in layouts(n, edges, weights, base):
                matrix = adjacency(n, edges, weights if is_weighted else [1] * len(edges))
                minor = [
                    [sum(matrix[i]) * (i == j) - matrix[i][j] for j in range(1, n)]
                    for i in range(1, n)
                ]
                with self.subTest(content=content):
                    done = run("trees", "-", stdin=content)
                    self.assertIn(
                        (done.returncode, done.stdout), [(1, ""), (0, f"{oracle_det(minor)}\n")]
                    )
                    counted += not done.returncode
        self.assertGreater(counted, 600)

    def test_a_disconnected_graph_draws_a_warning(self):
        for content in [
            "1 2\n3 4\n",
            "p edge 3 1\ne 1 2\n",
            "9 3\n0 1 1\n1 2 1\n2 0 1\n",
            "[0,0;0,0]",
        ]:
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
            self.assert_trees(edges, total, "--root", root, "--format=edges")
            self.assert_trees(rows, total, "--root", seed % 4 + 1)

    def test_refusals(self):
        for content, words, *options in [
            ("0 1 1\n1 0 1\n0 1 0\n", "not symmetric"),
            ("from,to,weight\na,b,2\nb,c,\n", "<stdin>:3: the weight of this edge is missing"),
            ("a b 1\nb c 2\nc d x\n", "<stdin>:3: 'x' is not a number", "--format=edges"),
            ("a b\nb c\nd\n", "<stdin>:3: an edge needs two"),
            ("0 1 1 0\n1 0 1 1\n1 1 0 1\n0 1 1 0\n1 1 1 1\n0 0 1 1\n", "no square"),
            ("[[1, 3], [0, 2], [1, 3], [0, 2]]", "neighbours"),
            ("0 1 3\n1 2\n2 3\n3\n", "neighbours"),
            (",b,a\na,1,0\nb,0,1\n", "different orders"),
            ("p edge 3 4\ne 1 2\ne 2 3\n", "ends early"),
            ("Old Mill Quay {}\nQuay Old Gate {}\n", "names with spaces"),
            ("source,target\n", "holds no edge"),
            ("p edge 3 3\ne 1 2\n", "ends early"),
            ("p edge 3 1\ne 1 4\n", "out of range"),
            ("C|\nC~\n", "second graph"),
            ("a b\n", "no vertex 'c'", "--root=c"),
            ("a b 1\nb a 2\n", "different weights", "--both-ways=yes", "--format=edges"),
        ]:
            with self.subTest(content=content):
                self.assert_fails(1, words, "trees", "-", *options, stdin=content)

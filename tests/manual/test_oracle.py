"""The oracle of the ecosystem check accepts true uses, and reports phantoms."""

import sys
import tempfile
import unittest
from pathlib import Path

from pages import CHECKOUT

sys.path.append(str(CHECKOUT / "benchmarks"))

import corpus
import oracle

# Each top folder is a module.
FILES = {
    "app/main.cpp": """\
#include "store/row.h"
#include "util/box.h"
#include "view/view.h"
#include "part/part.h"
#include "lone/lone.h"
#include "handle/handle.h"
#define NEXT "app/next.h"
#include "pp/iterate.h"
""",
    "app/next.h": '#include "store/row.h"\n',
    "store/row.h": "#pragma once\nstruct Row { int size(); };\nRow first();\n",
    "store/fwd.h": "#pragma once\nstruct Row;\n",
    "util/config.h": "#pragma once\n",
    "util/box.h": '#include "util/config.h"\n// Row\ntemplate <class T> int count(T t) { return size(t); }\n',
    "view/view.h": '#include "store/row.h"\ninline int width() { return first().size(); }\n',
    "part/part.h": "inline void drop() { first(); }\n",
    "lone/lone.h": '#include "util/config.h"\nRow last();\n',
    "handle/handle.h": '#include "store/fwd.h"\n',
    "pp/iterate.h": '#include "util/config.h"\n#include NEXT\n',
    "forced/forced.cpp": "",
}


class Grounds(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        root = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        for name, text in FILES.items():
            (root / name).parent.mkdir(exist_ok=True)
            (root / name).write_text(text)
        sources = [
            corpus.Source(str(root), file, ["c++", "-I.", *flags.split(), "-c", file])
            for file, flags in [
                ("app/main.cpp", "-MD -MF main.d"),
                ("forced/forced.cpp", "-include store/row.h"),
            ]
        ]
        cls.files = oracle.Files(root, sources)
        cls.includes = oracle.find_includes(cls.files, sources, clang=19, jobs=1)

    def ground(self, module, place, **more):
        """The verdict on a use of `Row` that counts for `module`."""
        row = {
            "display_name": "::Row",
            "usr": "c:@S@Row",
            "loc": "store/row.h:2:8",
            "kind": "STRUCT_DECL",
            "mod": "store",
            "spelling": "Row",
            "sem_par": None,
            "used_from": [{"mod": module, "locs": [f"{place} FUNCTION_DECL ::count"]}],
        }
        owners = {name: name.split("/")[0] for name in FILES}
        (ground,) = oracle.Oracle(self.files, self.includes, owners, [row | more]).judge()
        return ground

    def test_a_use_in_a_template_is_its_instantiators(self):
        self.assertEqual(self.ground("app", "util/box.h:3:44"), "included")
        self.assertEqual(self.ground("util", "util/box.h:3:44"), oracle.PHANTOM)

    def test_an_include_counts_though_a_guard_skips_it(self):
        self.assertEqual(self.ground("view", "view/view.h:2:29"), "included")

    def test_an_include_by_a_flag_counts(self):
        self.assertEqual(self.ground("forced", "util/box.h:3:44"), "included")

    def test_a_computed_include_belongs_to_the_file_that_spells_it(self):
        self.assertIn("app/next.h", self.includes["app/main.cpp"])
        self.assertEqual(self.ground("pp", "app/next.h:1:1"), oracle.PHANTOM)

    def test_a_forward_declaration_is_enough(self):
        self.assertEqual(self.ground("handle", "util/box.h:3:44"), "named by its owner")
        repeated = {"util": ["util/config.h:2:8"]}
        self.assertEqual(self.ground("util", "util/box.h:3:44", other_mods=repeated), "declared again")

    def test_a_spelled_name_counts_only_for_its_writer(self):
        self.assertEqual(self.ground("lone", "lone/lone.h:2:1"), "spelled")
        self.assertEqual(self.ground("lone", "lone/lone.h:2:5"), oracle.PHANTOM)
        self.assertEqual(self.ground("util", "lone/lone.h:2:1"), oracle.PHANTOM)

    def test_a_header_without_includes_sees_what_its_includer_does(self):
        self.assertEqual(self.ground("part", "part/part.h:1:22"), "under an umbrella")
        self.assertEqual(self.ground("part", "util/box.h:3:44"), oracle.PHANTOM)

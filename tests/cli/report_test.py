"""The report, in headless Chromium. A script is appended that uses the page as a person would."""

import html
import json
import re
import shutil
import subprocess
import sys
import unittest

from harness import Case, lattice

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
if not BROWSER:
    print("skipped: there is no chromium")
    sys.exit(77)

PROBE = """<script>
const canvas = byId("view");
function share(red, green, blue) {
  const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
  let count = 0;
  for (let n = 0; n < pixels.length; n += 4) count += pixels[n] === red && pixels[n + 1] === green && pixels[n + 2] === blue;
  return (4 * count) / pixels.length;
}
const seen = { verdict: byId("verdict").textContent, about: byId("about").textContent,
               thinned: byId("thinned").textContent, folded: share(255, 45, 85), scale: view.scale };
%s
add(document.body, "pre", JSON.stringify(seen)).id = "seen";
</script>"""


class Report(Case):
    def browse(self, grid, actions="", status=0):
        self.curvi("report", grid, "-o", "report.html", status=status)
        page = self.folder / "report.html"
        self.assertLess(page.stat().st_size, 10e6)
        page.write_text(page.read_text() + PROBE % actions)
        dom = subprocess.run([BROWSER, "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking",
                              "--host-resolver-rules=MAP * ~NOTFOUND", "--window-size=1200,900",
                              f"--user-data-dir={self.folder}/profile", "--dump-dom", page.as_uri()],
                             capture_output=True, text=True, timeout=300, check=True).stdout
        return json.loads(html.unescape(re.search(r'<pre id="seen">(.*?)</pre>', dom).group(1)))

    def test_a_sound_grid_pans_and_zooms_and_its_name_stays_text(self):
        name = "<img src=x onerror=document.body.remove()><!--<script>.xyz"
        seen = self.browse(self.write(name, lattice(9, 7)), """
            const event = (Type, kind, more) => canvas.dispatchEvent(new Type(kind, { clientX: 300, clientY: 400, ...more }));
            event(WheelEvent, "wheel", { deltaY: -100 });
            const before = view.centre[0];
            event(PointerEvent, "pointerdown");
            event(PointerEvent, "pointermove", { clientX: 350 });
            Object.assign(seen, { zoom: view.scale / seen.scale, pan: (before - view.centre[0]) * view.scale });""")
        self.assertIn("Valid: none of 48", seen["verdict"])
        self.assertIn(name, seen["about"])
        self.assertEqual(seen["folded"], 0)
        self.assertGreater(seen["zoom"], 1.2)
        self.assertAlmostEqual(seen["pan"], 50, delta=1)

    def test_a_thinned_block_keeps_its_fold(self):
        nodes = lattice(70, 60, 50)
        nodes[41, 33, 27] += 1.6
        seen = self.browse(self.write("grid.xyz", lattice(3, 3, 3) - 5, nodes), """
            const button = document.querySelector("#card-folded button");
            button.click();
            Object.assign(seen, { cell: button.textContent, there: share(255, 45, 85), block: byId("block").value });""", status=1)
        self.assertIn("Not valid", seen["verdict"])
        self.assertIn("from 70 × 60 × 50 to", seen["thinned"])
        self.assertEqual((seen["cell"], seen["block"], seen["folded"]), ("(41, 33, 27)", "1", 0))
        self.assertGreater(seen["there"], 0.001)


unittest.main()

"""Looking at a page as a person would."""

from axe_playwright_python.async_playwright import Axe

PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
DESKTOP = {"viewport": {"width": 1366, "height": 768}}

# A pixel in the middle of a solid patch, so that a thin line does not count.
FIND_COLOR = """name => {
  const canvas = document.querySelector("canvas");
  if (!canvas?.width) return null;
  const hex = getComputedStyle(canvas).getPropertyValue(`--${name}`).trim();
  const { width, height } = canvas;
  const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
  const wanted = parseInt(hex.slice(1), 16);
  const is = (at) => (data[4 * at] << 16 | data[4 * at + 1] << 8 | data[4 * at + 2]) === wanted;
  for (let at = 0; at < width * height; at++) {
    if ([0, -2, 2, -2 * width, 2 * width].every((step) => is(at + step))) {
      return { x: at % width, y: Math.floor(at / width) };
    }
  }
}"""


async def painted(page, color):
    """Waits for a mark of that colour on the operator's map, and says where it is."""
    for _ in range(1200):
        if found := await page.evaluate(FIND_COLOR, color):
            return found
        await page.wait_for_timeout(50)
    raise AssertionError(f"nothing on the map has the colour `{color}`")


async def serious_findings(page):
    """Of axe-core, the accessibility checker."""
    results = (await Axe().run(page, options={})).response
    assert results["passes"]
    return [
        (finding["id"], [node["target"] for node in finding["nodes"]])
        for finding in results["violations"]
        if finding["impact"] in ("serious", "critical")
    ]


async def fits_the_screen(page):
    width = await page.evaluate("document.documentElement.scrollWidth")
    return width <= page.viewport_size["width"]


def phone_at(place):
    """Options for a browser that may see its position."""
    position = {"latitude": place["lat"], "longitude": place["lon"]}
    return {"geolocation": position, "permissions": ["geolocation"]}


async def press(page, name):
    await page.get_by_role("button", name=name).click()


async def fill_in(page, texts_by_label):
    for label, text in texts_by_label.items():
        await page.get_by_label(label).filter(visible=True).fill(text)


def written(place):
    return f"{place['lat']}, {place['lon']}"

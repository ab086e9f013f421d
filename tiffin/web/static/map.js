// A Leaflet map that keeps some places in view until the viewer moves it.

import { el } from "./dom.js";
import { say } from "./language.js";

const MARGIN_PX = 34;
const CLOSEST_FIT = 16;

export const pair = ({ lat, lon }) => [lat, lon];
export const straightKm = (from, to) => L.latLng(pair(from)).distanceTo(pair(to)) / 1000;

export class FramedMap {
  #places = [];
  #following = true;
  #fitting = false;

  /** `inPage` leaves the wheel and one finger to scroll the page. */
  constructor(holder, { inPage = false, onRefit } = {}) {
    this.leaflet = L.map(holder, {
      zoomControl: false,
      attributionControl: false,
      zoomAnimation: false,
      zoomSnap: 0.25,
      minZoom: 2,
      maxZoom: 19,
      trackResize: false,
      scrollWheelZoom: !inPage,
      dragging: !(inPage && L.Browser.mobile),
    }).setView([0, 0], 2);
    this.#addControls(onRefit);
    this.leaflet.on("dragstart zoomstart keydown", () => (this.#following &&= this.#fitting));
    new ResizeObserver(() => {
      this.leaflet.invalidateSize();
      this.#fit();
    }).observe(holder);
  }

  /** Places are [lat, lon]. */
  frame(places, { insist = false } = {}) {
    const isNew = String(places) !== String(this.#places);
    this.#places = places;
    this.#following ||= insist;
    if (isNew || insist) this.#fit();
  }

  useTiles(tiles) {
    if (!tiles || this.tiles) return;
    this.tiles = L.tileLayer(tiles.url, { maxZoom: 19, opacity: 0.7 });
    this.#fit();
    if (tiles.attribution) this.#control("bottomright", el("p.credit", tiles.attribution));
  }

  /** For a map with nothing on it yet, in which the viewer must find their own town. */
  showWorld() {
    this.tiles?.addTo(this.leaflet);
  }

  /** The demo's own streets, in the place of tiles. */
  drawStreets(streets) {
    const pane = this.leaflet.createPane("streets");
    pane.style.zIndex = 250;
    for (const isMain of [false, true]) {
      const lines = streets.filter((each) => each.is_main === isMain).map((each) => each.ends);
      const style = { className: "street", weight: isMain ? 5 : 2, interactive: false };
      L.polyline(lines, { ...style, pane: "streets" }).addTo(this.leaflet);
    }
  }

  #fit() {
    if (!this.#following || !this.#places.length || !this.leaflet.getSize().x) return;
    this.#fitting = true;
    const margins = {
      paddingTopLeft: [MARGIN_PX, MARGIN_PX],
      paddingBottomRight: [MARGIN_PX + 30, MARGIN_PX],
    };
    this.leaflet.fitBounds(this.#places, { ...margins, maxZoom: CLOSEST_FIT, animate: false });
    this.#fitting = false;
    this.tiles?.addTo(this.leaflet); // only now, or the whole world's would be fetched first
  }

  #addControls(onRefit) {
    const button = (sign, key, onclick) =>
      Object.assign(el("button", sign), { title: say(key), ariaLabel: say(key), onclick });
    const refit = () => {
      onRefit?.();
      this.frame(this.#places, { insist: true });
    };
    const buttons = el(
      ".map-buttons",
      button("+", "map.zoom_in", () => this.leaflet.zoomIn(1)),
      button("−", "map.zoom_out", () => this.leaflet.zoomOut(1)),
      button("⤢", "map.fit", refit),
    );
    this.#control("topright", buttons);
    L.control.scale({ imperial: false }).addTo(this.leaflet);
  }

  #control(position, node) {
    L.DomEvent.disableClickPropagation(node);
    Object.assign(L.control({ position }), { onAdd: () => node }).addTo(this.leaflet);
  }
}

// What a page keeps on the device. Storage may be switched off or full; the pages work without.

function shelf(storageName) {
  return {
    get(name) {
      try {
        return JSON.parse(window[storageName].getItem(`tiffin-${name}`));
      } catch {
        return null;
      }
    },
    /** Null removes. Says whether it worked. */
    set(name, value) {
      try {
        if (value === null) window[storageName].removeItem(`tiffin-${name}`);
        else window[storageName].setItem(`tiffin-${name}`, JSON.stringify(value));
        return true;
      } catch {
        return false;
      }
    },
  };
}

export const thisTab = shelf("sessionStorage");
export const thisDevice = shelf("localStorage");

/** A value on this device that all its tabs share. */
export class KeptValue {
  #value;

  constructor(name, usual, onChangeElsewhere) {
    this.name = name;
    this.#value = thisDevice.get(name) ?? usual;
    addEventListener("storage", ({ key }) => {
      if (key !== `tiffin-${name}`) return;
      this.#value = thisDevice.get(name) ?? usual;
      onChangeElsewhere();
    });
  }

  get value() {
    return this.#value;
  }

  set value(value) {
    thisDevice.set(this.name, (this.#value = value));
  }
}

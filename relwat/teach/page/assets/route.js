// Moving about in a film's tree of paths.

/** A slide on a chosen path. Forward, the end of one path leads on to the fork where the next begins. */
class Cursor {
  constructor(film) {
    this.film = film;
    this.paths = film.paths.filter((path) => path.slides.length);
    this.choose(this.paths[0], 0);
  }

  /** Goes to the first leak, or else to the first instruction of the module itself. */
  open() {
    const [path, number] = this.find((slide) => slide.leak) ?? this.find((slide) => slide.own) ?? [this.path, 0];
    this.choose(path, number);
    return this;
  }

  get slide() {
    return this.route[this.index];
  }

  numbered(number) {
    return this.film.paths.find((path) => path.number === number);
  }

  /** The chosen path and those that it comes from, each with the last step that is on the way. */
  get lineage() {
    const lineage = [];
    for (let path = this.path, last = path.last; path; path = this.numbered(path.parent)) {
      lineage.unshift({ path, last });
      last = path.first - 1;
    }
    return lineage;
  }

  /** The path that this slide belongs to, which may be one that the chosen path comes from. */
  get owner() {
    return this.lineage.find(({ last }) => this.slide.number <= last).path;
  }

  /** Goes to a step of a path, or to the nearest one that was kept. */
  choose(path, number) {
    this.path = path;
    this.route = this.lineage.flatMap(({ path, last }) => path.slides.filter((slide) => slide.number <= last));
    const index = this.route.findIndex((slide) => slide.number >= number);
    this.index = index < 0 ? this.route.length - 1 : index;
  }

  /** The next slide that passes a test, or with direction -1 the one before; as a path and a step number. */
  find(test, direction = 1) {
    const near = direction > 0 ? this.route.slice(this.index + 1) : this.route.slice(0, this.index).reverse();
    let slide = near.find(test);
    if (slide) return [this.path, slide.number];
    const at = this.paths.indexOf(this.path);
    for (const path of direction > 0 ? this.paths.slice(at + 1) : []) {
      if ((slide = path.slides.find(test))) return [path, slide.number];
    }
    return null;
  }

  /** The other paths that part from this one at this step. */
  get alternatives() {
    const { owner, slide } = this;
    const parent = slide.number === owner.first ? owner.parent : null;
    return this.paths.filter((path) => path.number === parent || slide.forks.includes(path.number));
  }
}

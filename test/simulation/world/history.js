/** What the log truly holds, whatever the nodes were told. The checks read it with no delay and no fault. */
export class History {
  events = [];
  #ids = new Set();
  #byType = new Map();

  constructor(log, catalogue, trace) {
    const append = log.append.bind(log);
    log.append = async (stream, expected, records) => {
      const outcome = await append(stream, expected, records);
      for (const [index, record] of records.entries()) {
        if (outcome !== 'appended' || this.#ids.has(record.id)) continue;
        const revision = expected + 1 + index;
        this.#add(catalogue.decode({ ...record, stream, revision }));
        trace(`event ${record.type} ${stream}@${revision} ${record.payload}`);
      }
      return outcome;
    };
  }

  /** The events of a type that have these values, in their data or as their `workspace`. */
  find(type, fields = {}) {
    const wanted = Object.entries(fields);
    return (this.#byType.get(type) ?? []).filter(({ data, workspace }) =>
      wanted.every(([name, value]) => (name === 'workspace' ? workspace : data[name]) === value),
    );
  }

  #add(event) {
    this.#ids.add(event.id);
    this.events.push(event);
    if (!this.#byType.has(event.type)) this.#byType.set(event.type, []);
    this.#byType.get(event.type).push(event);
  }
}

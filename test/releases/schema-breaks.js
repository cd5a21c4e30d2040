// Whether one JSON Schema accepts all that another does. Where it cannot tell, it reports a break.
const LOWER_BOUNDS = ['minimum', 'exclusiveMinimum', 'minLength', 'minItems', 'minProperties'];
const UPPER_BOUNDS = ['maximum', 'exclusiveMaximum', 'maxLength', 'maxItems', 'maxProperties'];
const NOTES = ['description', 'title', 'example', 'examples', 'readOnly', 'deprecated', 'default'];
const STRUCTURE = ['type', 'enum', 'const', 'properties', 'required', 'additionalProperties', 'items'];
const UNDERSTOOD = new Set([...LOWER_BOUNDS, ...UPPER_BOUNDS, ...NOTES, ...STRUCTURE]);

const show = JSON.stringify;
const valuesOf = (schema) => ('const' in schema ? [schema.const] : schema.enum);

/** The plain schemas, each of one type, that a union stands for. */
function branchesOf(schema, document) {
  if (typeof schema === 'boolean') return schema ? [{}] : [];
  const { $ref, anyOf, oneOf, ...rest } = schema;
  const target = $ref && document.components.schemas[$ref.split('/').at(-1)];
  const parts = target
    ? [target]
    : (anyOf ?? oneOf ?? (Array.isArray(rest.type) && rest.type.map((type) => ({ type }))));
  return parts ? parts.flatMap((part) => branchesOf({ ...rest, ...part }, document)) : [rest];
}

/**
 * In a request the kept schema is the sender's and the new one the receiver's; in a reply it is the other way
 * round. All that the sender may send, the receiver must take.
 */
export class SchemaComparison {
  #underWay = new Set();

  constructor(direction, keptDocument, newDocument) {
    this.isRequest = direction === 'request';
    [this.sender, this.receiver] = this.isRequest ? [keptDocument, newDocument] : [newDocument, keptDocument];
  }

  breaks(kept, now, at) {
    return this.isRequest ? this.#compare(kept, now, at) : this.#compare(now, kept, at);
  }

  #changed(at, what, sent, taken) {
    const [was, is] = this.isRequest ? [sent, taken] : [taken, sent];
    return `${at}: ${what} was ${show(was) ?? 'not set'} and is ${show(is) ?? 'not set'}`;
  }

  #compare(sent, taken, at) {
    // A schema may refer to itself.
    const pair = sent.$ref && taken.$ref && `${sent.$ref} ${taken.$ref}`;
    if (pair && this.#underWay.has(pair)) return [];
    if (pair) this.#underWay.add(pair);
    const options = branchesOf(taken, this.receiver);
    const breaks = branchesOf(sent, this.sender).flatMap((branch) => {
      const fits = ({ type }) =>
        !type || type === branch.type || (type === 'number' && branch.type === 'integer');
      const tries = options.filter(fits).map((option) => this.#compareBranch(branch, option, at));
      const [closest] = tries.sort((a, b) => a.length - b.length);
      return (
        closest ?? [this.#changed(at, 'type', branch.type, options.map(({ type }) => type).join(' or '))]
      );
    });
    this.#underWay.delete(pair);
    if (this.isRequest && sent.default !== undefined && show(sent.default) !== show(taken.default))
      breaks.push(this.#changed(at, 'default', sent.default, taken.default));
    return breaks;
  }

  #compareBranch(sent, taken, at) {
    const exceeded = Object.keys(taken).filter((word) => {
      if (LOWER_BOUNDS.includes(word)) return !(sent[word] >= taken[word]);
      if (UPPER_BOUNDS.includes(word)) return !(sent[word] <= taken[word]);
      return !UNDERSTOOD.has(word) && show(sent[word]) !== show(taken[word]);
    });
    const [given, allowed] = [valuesOf(sent), valuesOf(taken)];
    const strays = allowed && !given?.every((value) => allowed.includes(value));
    return [
      ...exceeded.map((word) => this.#changed(at, word, sent[word], taken[word])),
      ...(strays ? [this.#changed(at, 'the choice of values', given, allowed)] : []),
      ...(taken.items ? this.#compare(sent.items ?? true, taken.items, `${at}[]`) : []),
      ...this.#compareFields(sent, taken, at),
    ];
  }

  #compareFields(sent, taken, at) {
    const [sentFields, takenFields] = [sent.properties ?? {}, taken.properties ?? {}];
    const [keptFields, newFields] = this.isRequest ? [sentFields, takenFields] : [takenFields, sentFields];
    const breaks = [];
    for (const name of Object.keys(keptFields)) {
      if (name in newFields)
        breaks.push(...this.#compare(sentFields[name], takenFields[name], `${at}.${name}`));
      else breaks.push(`${at}.${name}: is gone`);
    }
    for (const name of taken.required ?? []) {
      if (!sent.required?.includes(name) && name in newFields)
        breaks.push(`${at}.${name}: ${this.isRequest ? 'is now required' : 'may now be missing'}`);
    }
    const [sentOthers = true, takenOthers = true] = [sent.additionalProperties, taken.additionalProperties];
    // A client ignores the fields of a reply that it does not know.
    if (takenOthers === false) {
      if (this.isRequest && sentOthers !== false) breaks.push(`${at}: now refuses unknown fields`);
    } else if (takenOthers !== true) breaks.push(...this.#compare(sentOthers, takenOthers, `${at}.*`));
    return breaks;
  }
}

import { type ReactNode, useState } from 'react';
import { Button } from './button';
import { count } from './format';

export const PAGE_SIZE = 25;

type Cells<Row> = Readonly<Record<string, (row: Row) => ReactNode>>;

interface TableProps<Row> {
  readonly label: string;
  readonly rows: readonly Row[];
  readonly columns: Cells<Row>;
  /** Columns of figures, which follow the others and are aligned to the right. */
  readonly figures?: Cells<Row>;
  readonly actions?: false | ((row: Row) => ReactNode);
  readonly empty: ReactNode;
  keyOf(row: Row): string | number;
}

export function Table<Row>({
  label,
  rows,
  columns,
  figures = {},
  actions,
  empty,
  keyOf,
}: TableProps<Row>): ReactNode {
  if (rows.length === 0) return empty;
  const cells = Object.entries({ ...columns, ...figures });
  const classOf = (head: string): string | undefined => (head in figures ? 'end' : undefined);
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a wide table must be scrollable by keyboard
    <section className="table" aria-label={label} tabIndex={0}>
      <table>
        <thead>
          <tr>
            {cells.map(([head]) => (
              <th key={head} scope="col" className={classOf(head)}>
                {head}
              </th>
            ))}
            {actions && (
              <th scope="col">
                <span className="unseen">Actions</span>
              </th>
            )}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={keyOf(row)}>
              {cells.map(([head, cell]) => (
                <td key={head} data-label={head} className={classOf(head)}>
                  <div>{cell(row) ?? <span className="muted">—</span>}</div>
                </td>
              ))}
              {actions && (
                <td className="end" data-label="">
                  <div>
                    <div className="row">{actions(row)}</div>
                  </div>
                </td>
              )}
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}

/** The pages that someone has stepped through, each known by an offset or a cursor. */
export interface Trail<Place> {
  readonly place: Place | undefined;
  readonly depth: number;
  forward(to: Place): void;
  back(): void;
}

/** Returns to the first page when `filters` change. */
export function useTrail<Place>(filters?: unknown): Trail<Place> {
  const key = JSON.stringify(filters);
  const [state, setState] = useState<{ key: string; places: Place[] }>({ key, places: [] });
  const places = state.key === key ? state.places : [];
  return {
    place: places.at(-1),
    depth: places.length,
    forward: (to) => setState({ key, places: [...places, to] }),
    back: () => setState({ key, places: places.slice(0, -1) }),
  };
}

export function Pager<Place>({
  trail,
  next,
  total,
}: {
  trail: Trail<Place>;
  next: Place | undefined;
  total?: number;
}): ReactNode {
  if (trail.depth === 0 && next === undefined) return null;
  return (
    <div className="row spread">
      <span className="muted small">
        Page {trail.depth + 1}
        {total !== undefined && ` · ${count(total)} in all`}
      </span>
      <div className="row">
        <Button compact disabled={trail.depth === 0} onClick={trail.back}>
          Previous
        </Button>
        <Button
          compact
          disabled={next === undefined}
          onClick={() => next !== undefined && trail.forward(next)}
        >
          Next
        </Button>
      </div>
    </div>
  );
}

export interface Offsets {
  readonly query: { readonly limit: number; readonly offset: number };
  pager(total: number): ReactNode;
}

export function useOffsets(filters?: unknown): Offsets {
  const trail = useTrail<number>(filters);
  const offset = trail.place ?? 0;
  return {
    query: { limit: PAGE_SIZE, offset },
    pager: (total) => (
      <Pager trail={trail} total={total} next={offset + PAGE_SIZE < total ? offset + PAGE_SIZE : undefined} />
    ),
  };
}

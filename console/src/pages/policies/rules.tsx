import type { ReactNode } from 'react';
import type { Item } from '../../api/client';
import { Button } from '../../ui/button';
import { Status } from '../../ui/display';
import { Field, Select } from '../../ui/fields';
import { duration } from '../../ui/format';

export type Rule = Item<'listPolicies'>['rules'][number];

const ACTIONS = ['deny', 'require_approval', 'throttle', 'allow'] as const;
const MAX_RULES = 200;

/** A rule while it is being typed. */
export interface DraftRule {
  readonly key: number;
  readonly action: Rule['action'];
  readonly pattern: string;
  readonly limit: string;
  readonly seconds: string;
}

export function draftOf(rule: Rule, key: number): DraftRule {
  const { limit, window_seconds } = rule.action === 'throttle' ? rule : { limit: 10, window_seconds: 60 };
  return {
    key,
    action: rule.action,
    pattern: rule.scope_pattern,
    limit: String(limit),
    seconds: String(window_seconds),
  };
}

export function ruleOf({ action, pattern, limit, seconds }: DraftRule): Rule {
  const scope_pattern = pattern.trim();
  return action === 'throttle'
    ? { action, scope_pattern, limit: Number(limit), window_seconds: Number(seconds) }
    : { action, scope_pattern };
}

export const blankRule = (key: number): DraftRule => draftOf({ action: 'deny', scope_pattern: '' }, key);

export function RuleList({
  rules,
  most = rules.length,
}: {
  rules: readonly Rule[];
  most?: number;
}): ReactNode {
  const shown = new Map(rules.slice(0, most).map((rule) => [JSON.stringify(rule), rule]));
  return (
    <ul className="stack tight">
      {[...shown].map(([key, rule]) => (
        <li key={key}>
          <Status of={rule.action} /> <code>{rule.scope_pattern}</code>
          {rule.action === 'throttle' && (
            <span className="muted small">
              {' '}
              {rule.limit} in {duration(rule.window_seconds * 1000)}
            </span>
          )}
        </li>
      ))}
      {rules.length > most && <li className="muted small">and {rules.length - most} more</li>}
    </ul>
  );
}

export function RuleEditor({
  rules,
  onChange,
}: {
  rules: readonly DraftRule[];
  onChange(rules: DraftRule[]): void;
}): ReactNode {
  const change = (rule: DraftRule, fields: Partial<DraftRule>): void =>
    onChange(rules.map((each) => (each === rule ? { ...rule, ...fields } : each)));
  return (
    <>
      {rules.map((rule, index) => (
        <fieldset key={rule.key} className="tile filters" aria-label={`Rule ${index + 1}`}>
          <Select
            label="Action"
            options={ACTIONS}
            value={rule.action}
            onChange={({ target }) => change(rule, { action: ACTIONS[target.selectedIndex] ?? rule.action })}
          />
          <Field
            label="Scope pattern"
            placeholder="payments.*"
            value={rule.pattern}
            onChange={({ target }) => change(rule, { pattern: target.value })}
          />
          {rule.action === 'throttle' && (
            <>
              <Field
                label="Tokens allowed"
                type="number"
                min={1}
                value={rule.limit}
                onChange={({ target }) => change(rule, { limit: target.value })}
              />
              <Field
                label="In seconds"
                type="number"
                min={1}
                value={rule.seconds}
                onChange={({ target }) => change(rule, { seconds: target.value })}
              />
            </>
          )}
          {rules.length > 1 && (
            <Button
              kind="quiet"
              icon="close"
              aria-label={`Remove rule ${index + 1}`}
              onClick={() => onChange(rules.filter((each) => each !== rule))}
            />
          )}
        </fieldset>
      ))}
      <div className="row spread">
        <Button
          icon="plus"
          disabled={rules.length >= MAX_RULES}
          onClick={() => onChange([...rules, blankRule((rules.at(-1)?.key ?? 0) + 1)])}
        >
          Add rule
        </Button>
        <span className="muted small">
          <code>*</code> matches any run of characters.
        </span>
      </div>
    </>
  );
}

import type { ComponentProps, ReactNode } from 'react';
import { Link } from 'react-router';
import { Icon, type IconName } from './icon';

export interface Look {
  readonly kind?: 'primary' | 'danger' | 'destructive' | 'quiet';
  readonly compact?: boolean;
  readonly icon?: IconName;
}

const classOf = ({ kind, compact }: Look): string =>
  ['button', kind, compact && 'compact'].filter(Boolean).join(' ');

export function Button({
  kind,
  compact,
  icon,
  children,
  ...rest
}: Look & ComponentProps<'button'>): ReactNode {
  return (
    <button type="button" className={classOf({ kind, compact })} {...rest}>
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}

export function LinkButton({
  to,
  icon,
  children,
  ...look
}: Look & { to: string; children: ReactNode }): ReactNode {
  return (
    <Link className={classOf(look)} to={to}>
      {icon && <Icon name={icon} />}
      {children}
    </Link>
  );
}

interface SegmentsProps<Value> {
  readonly label: string;
  readonly options: readonly (readonly [Value, string])[];
  readonly value: Value;
  onChange(value: NoInfer<Value>): void;
}

export function Segments<Value extends string>({
  label,
  options,
  value,
  onChange,
}: SegmentsProps<Value>): ReactNode {
  return (
    <fieldset className="segments" aria-label={label}>
      {options.map(([option, text]) => (
        <button key={option} type="button" aria-pressed={option === value} onClick={() => onChange(option)}>
          {text}
        </button>
      ))}
    </fieldset>
  );
}

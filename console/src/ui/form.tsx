import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Button, type Look } from './button';
import { messageOf } from './format';
import { Notice } from './states';
import { toast } from './toast';

/** What a form held when it was sent. */
export class Values {
  private readonly data: FormData;

  constructor(form: HTMLFormElement) {
    this.data = new FormData(form);
  }

  /** As typed, for passwords. */
  exact(name: string): string {
    return String(this.data.get(name) ?? '');
  }

  text(name: string): string {
    return this.exact(name).trim();
  }

  optional(name: string): string | undefined {
    return this.text(name) || undefined;
  }

  number(name: string): number | undefined {
    return this.text(name) ? Number(this.text(name)) : undefined;
  }

  /** From an `AmountField`, as the API writes it. */
  amount(name: string): string {
    return this.text(name).replace(',', '.');
  }

  /** Split at spaces and commas. */
  words(name: string): string[] {
    return this.text(name)
      .split(/[\s,]+/)
      .filter(Boolean);
  }

  checked(name: string): boolean {
    return this.data.has(name);
  }

  /** The ticked ones of `options`. */
  some<Option extends string>(name: string, options: readonly Option[]): Option[] {
    return options.filter((option) => this.data.getAll(name).includes(option));
  }

  one<Option extends string>(name: string, options: readonly Option[]): Option {
    const [option] = this.some(name, options);
    if (option === undefined) throw new Error(`Choose a value for ${name}`);
    return option;
  }
}

export interface FormProps {
  readonly submit: string;
  readonly submitKind?: Look['kind'];
  /** Shown on success. */
  readonly done?: string;
  /** Beside the submit button. */
  readonly buttons?: ReactNode;
  readonly children?: ReactNode;
  onSubmit(values: Values): Promise<unknown>;
}

/** A refusal is shown in the form, which keeps what was typed. */
export function Form({
  submit,
  submitKind = 'primary',
  done,
  buttons,
  children,
  onSubmit,
}: FormProps): ReactNode {
  const sending = useMutation({ mutationFn: onSubmit, onSuccess: () => done && toast(done) });
  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        event.stopPropagation();
        if (!sending.isPending) sending.mutate(new Values(event.currentTarget));
      }}
    >
      {children}
      {sending.isError && <Notice tone="bad">{messageOf(sending.error)}</Notice>}
      <div className="row form-actions">
        <Button type="submit" kind={submitKind} aria-disabled={sending.isPending}>
          {submit}
        </Button>
        {buttons}
      </div>
    </form>
  );
}

/** A button for a change that needs neither input nor a second thought. */
export function Action({
  run,
  done,
  children,
  ...look
}: Look & { done?: string; children: ReactNode; run(): Promise<unknown> }): ReactNode {
  const running = useMutation({
    mutationFn: run,
    onSuccess: () => done && toast(done),
    onError: (error) => toast(messageOf(error), 'bad'),
  });
  return (
    <Button {...look} aria-disabled={running.isPending} onClick={() => running.isPending || running.mutate()}>
      {children}
    </Button>
  );
}

import { type ReactNode, useId, useLayoutEffect, useRef, useState } from 'react';
import { Button, type Look } from './button';
import { Form, type FormProps } from './form';

/** The browser's own modal, which holds the focus, closes on Escape and gives the focus back. */
export function Dialog({
  title,
  onClose,
  children,
}: {
  title: string;
  children: ReactNode;
  onClose(): void;
}): ReactNode {
  const element = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const dialog = element.current;
    dialog?.showModal();
    dialog?.querySelector<HTMLElement>('.input')?.focus();
    return () => dialog?.close();
  }, []);
  return (
    <dialog
      ref={element}
      className="dialog"
      aria-labelledby={titleId}
      onClose={(event) => event.currentTarget.open || onClose()}
    >
      <div className="stack">
        <div className="title">
          <h2 id={titleId}>{title}</h2>
          <Button kind="quiet" compact icon="close" aria-label="Close" onClick={onClose} />
        </div>
        {children}
      </div>
    </dialog>
  );
}

interface Opener extends Look {
  /** Of the button that opens it. */
  readonly label: string;
  readonly title?: string;
}

export function DialogButton({
  label,
  title = label,
  children,
  ...look
}: Opener & { children(close: () => void): ReactNode }): ReactNode {
  const [open, setOpen] = useState(false);
  const close = (): void => setOpen(false);
  return (
    <>
      <Button {...look} onClick={() => setOpen(true)}>
        {label}
      </Button>
      {open && (
        <Dialog title={title} onClose={close}>
          {children(close)}
        </Dialog>
      )}
    </>
  );
}

type FormDialogProps = Opener & Omit<FormProps, 'buttons'>;

export function FormDialog({
  submit,
  submitKind,
  done,
  onSubmit,
  children,
  ...opener
}: FormDialogProps): ReactNode {
  return (
    <DialogButton {...opener}>
      {(close) => (
        <Form
          {...{ submit, submitKind, done }}
          onSubmit={(values) => onSubmit(values).then(close)}
          buttons={<Button onClick={close}>Cancel</Button>}
        >
          {children}
        </Form>
      )}
    </DialogButton>
  );
}

/** Asks before something that cannot be taken back. `warning` says what will follow. */
export function Confirm({
  warning,
  children,
  ...rest
}: Omit<FormDialogProps, 'submit'> & { title: string; warning: string }): ReactNode {
  return (
    <FormDialog kind="danger" submitKind="destructive" submit={rest.label} {...rest}>
      <p>{warning}</p>
      {children}
    </FormDialog>
  );
}

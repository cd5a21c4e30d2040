from urllib.parse import quote

import schemathesis


@schemathesis.hook
def filter_case(context: schemathesis.HookContext, case: schemathesis.Case) -> bool:
    """Node answers 431 and hangs up on 16 KiB of URL and headers, before any route sees them."""
    return len(quote(str([case.query, case.path_parameters]))) < 12_000

"""What a page needs in order to keep an operation code in its tab."""

from django.http import HttpRequest

from journal.keys import keyed_digest
from notices.viewers import Viewer


def key_for_tab(request: HttpRequest, viewer: Viewer) -> str:
    """The tab encrypts the code with it. Only this sign-in is given it, so what a browser leaves on disk is useless."""
    return keyed_digest("kept code", f"{request.session.session_key} {viewer.actor.pk} {viewer.auction.pk}")

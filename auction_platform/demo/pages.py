from base64 import b64decode
from itertools import islice

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from auction_platform.demo import mailbox, venues
from participants.models import Person, Role
from participants.views import authentication
from web.downloads import Download
from web.endpoints import file_response
from web.lanes import page


def choose_person(request: HttpRequest) -> HttpResponse:
    people = Person.objects.filter(is_active=True).select_related("institution").order_by("id")
    if request.method == "POST":
        authentication.sign_in(request, get_object_or_404(people, username=request.POST.get("username", "")))
        return redirect("home")
    return render(request, "demo/people.html", {"roles": [(role, people.filter(role=role)[:6]) for role in Role]})


def inboxes(request: HttpRequest) -> HttpResponse:
    person = authentication.person_of(request)
    address = request.GET.get("to", person.email if person else "")
    mails = islice(mailbox.delivered(address), 100)
    addresses = Person.objects.order_by("email").values_list("email", flat=True).distinct()[:200]
    return render(request, "demo/mailbox.html", {"mails": list(mails), "address": address, "addresses": addresses})


def attachment(request: HttpRequest, mail_id: int, name: str) -> HttpResponse:
    for mail in mailbox.delivered():
        if mail["id"] == mail_id and name in mail["files"]:
            return file_response(Download(name, b64decode(mail["files"][name])))
    raise Http404


PAGES = [
    page("demo", choose_person, "demo"),
    page("demo/mailbox", inboxes, "mailbox"),
    page("demo/mailbox/<int:mail_id>/<str:name>", attachment, "mail_attachment"),
    *[page("demo/venues", venues.venues_page, "simulated_venues")] * settings.TRADING,
]

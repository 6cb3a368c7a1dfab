"""The baselines' server: a textbook DRF view on Django's ASGI handler, and a bare Channels broadcast.

It shares the platform's database server, Redis and uvicorn options, and none of its code.
`python -m benchmarks.textbook PORT` serves; with no port it makes its tables and prints 500 tokens.
"""

import os
import socket
import sys
from typing import Any

import django
import uvicorn
from django.conf import settings
from psycopg.conninfo import conninfo_to_dict

settings.configure(
    SECRET_KEY="for a benchmark",
    ALLOWED_HOSTS=["*"],
    ROOT_URLCONF=__name__,
    DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
    INSTALLED_APPS=["django.contrib.auth", "django.contrib.contenttypes", "rest_framework", "rest_framework.authtoken"],
    MIDDLEWARE=["django.middleware.security.SecurityMiddleware", "django.middleware.common.CommonMiddleware"],
    DATABASES={
        "default": {
            "ENGINE": "django.db.backends.postgresql",
            "NAME": "textbook",
            "OPTIONS": {
                **conninfo_to_dict(os.environ["DATABASE_URL"]),
                "dbname": "textbook",
                "pool": {"min_size": 10, "max_size": 10},
            },
        }
    },
    CHANNEL_LAYERS={
        "default": {
            "BACKEND": "channels_redis.pubsub.RedisPubSubChannelLayer",
            "CONFIG": {"hosts": [{"address": os.environ["REDIS_URL"], "socket_timeout": None}]},
        }
    },
)
django.setup()

from channels.generic.websocket import AsyncWebsocketConsumer
from channels.routing import ProtocolTypeRouter
from django.contrib.auth.models import User
from django.core.asgi import get_asgi_application
from django.core.management import call_command
from django.db import connection, models
from django.urls import path
from rest_framework import authentication, generics, permissions, serializers
from rest_framework.authtoken.models import Token


class Sale(models.Model):
    class Meta:
        app_label = "textbook"


class Offer(models.Model):
    sale = models.ForeignKey(Sale, models.PROTECT)
    bidder = models.ForeignKey(User, models.PROTECT)
    quote = models.DecimalField(max_digits=8, decimal_places=2)
    amount = models.DecimalField(max_digits=17, decimal_places=2)

    class Meta:
        app_label = "textbook"


class OfferSerializer(serializers.ModelSerializer):
    class Meta:
        model = Offer
        fields = ("id", "sale", "quote", "amount")


class PostOffer(generics.CreateAPIView):
    authentication_classes = (authentication.TokenAuthentication,)
    permission_classes = (permissions.IsAuthenticated,)
    serializer_class = OfferSerializer

    def perform_create(self, serializer: Any) -> None:
        serializer.save(bidder=self.request.user)


class Broadcast(AsyncWebsocketConsumer):
    groups = ("everyone",)

    async def dispatch(self, message: dict[str, Any]) -> None:
        """Without Channels' hop to a database thread for each message, which would make the baseline slower."""
        await getattr(self, message["type"].replace(".", "_"))(message)

    async def connect(self) -> None:
        await self.accept()
        await self.send('{"type":"state"}')

    async def push(self, message: dict[str, Any]) -> None:
        for text in message["texts"]:
            await self.send(text)


urlpatterns = [path("offers", PostOffer.as_view())]

if sys.argv[1:]:
    application = ProtocolTypeRouter({"http": get_asgi_application(), "websocket": Broadcast.as_asgi()})
    config = uvicorn.Config(
        application,
        log_level="error",
        lifespan="off",
        ws="websockets-sansio",
        ws_per_message_deflate=False,
        timeout_keep_alive=75,
    )
    uvicorn.Server(config).run([socket.create_server(("127.0.0.1", int(sys.argv[1])), backlog=4096, reuse_port=True)])
else:
    call_command("migrate", verbosity=0)
    with connection.schema_editor() as editor:
        editor.create_model(Sale)
        editor.create_model(Offer)
    Sale().save()
    print(*(Token.objects.create(user=User.objects.create(username=f"u{n}")).key for n in range(500)))

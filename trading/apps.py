from django.apps import AppConfig


class TradingConfig(AppConfig):
    name = "trading"

    def ready(self) -> None:
        from orders import folios
        from trading.models import ExchangeOrder

        folios.numbered.append(ExchangeOrder)

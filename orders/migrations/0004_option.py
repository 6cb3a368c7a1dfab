import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

import journal.models


class Migration(migrations.Migration):
    dependencies = [
        ("allocation", "0004_option"),
        ("orders", "0003_mandate_listed_to"),
    ]

    operations = [
        migrations.AlterField(
            model_name="order",
            name="quote",
            field=journal.models.QuoteField(),
        ),
        migrations.CreateModel(
            name="OptionPlacement",
            fields=[
                (
                    "order",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="option_placement",
                        serialize=False,
                        to="orders.order",
                    ),
                ),
                (
                    "take_up",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="allocation.takeup"
                    ),
                ),
            ],
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="optionplacement",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="513d56cc21f31b37dad758397dccc659b49321cb",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_fbdf9",
                    table="orders_optionplacement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="optionplacement",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot truncate %', TG_TABLE_NAME;",
                    hash="bcef6a252be5c61e11f07d72f32c3511b57749cd",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_00927",
                    table="orders_optionplacement",
                    when="BEFORE",
                ),
            ),
        ),
    ]

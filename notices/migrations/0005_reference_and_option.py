import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import journal.models


class Migration(migrations.Migration):
    dependencies = [
        ("notices", "0004_calling_off_and_settling"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="settlementudi",
            name="from_series",
            field=models.BooleanField(db_default=False),
        ),
        migrations.CreateModel(
            name="ReferenceFetch",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("due_at", models.DateTimeField()),
                ("fetched_at", models.DateTimeField(null=True)),
                ("failure", models.TextField(blank=True)),
            ],
        ),
        migrations.CreateModel(
            name="ReferenceValue",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "recorded_at",
                    models.DateTimeField(
                        db_default=models.Func(function="clock_timestamp", output_field=models.DateTimeField())
                    ),
                ),
                ("series", models.TextField()),
                ("day", models.DateField()),
                ("value", journal.models.ExactField()),
                (
                    "source",
                    models.TextField(
                        choices=[("sie", "Banco de México's SIE"), ("sheet", "Imported sheet"), ("typed", "Typed")]
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="window",
            name="option_closes_at",
            field=models.DateTimeField(null=True),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="window",
            trigger=pgtrigger.compiler.Trigger(
                name="one_option",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (OLD.\"stage\" IN ('allocated', 'void', 'cancelled') AND OLD.\"option_closes_at\" IS DISTINCT FROM (NEW.\"option_closes_at\"))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="3dc9935d2093a832104ed98186b9118b551a714d",
                    operation="UPDATE",
                    pgid="pgtrigger_one_option_09282",
                    table="notices_window",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="referencevalue",
            name="person",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddIndex(
            model_name="referencevalue",
            index=models.Index(fields=["series", "day"], name="reference_by_day"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="referencevalue",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="8168dc6e21ef00c548d810c4b31736e4d9bed23c",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_7c184",
                    table="notices_referencevalue",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="referencevalue",
            trigger=pgtrigger.compiler.Trigger(
                name="no_truncate",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot truncate %', TG_TABLE_NAME;",
                    hash="f8c07f4c1afde7650f7adaaf6e0ce743e4d75c26",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_no_truncate_d2317",
                    table="notices_referencevalue",
                    when="BEFORE",
                ),
            ),
        ),
    ]

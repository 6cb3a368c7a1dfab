from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("bids", "0004_tally"),
    ]

    operations = [
        migrations.AddField(
            model_name="draft",
            name="net_of_folio",
            field=models.IntegerField(db_default=0),
        ),
    ]

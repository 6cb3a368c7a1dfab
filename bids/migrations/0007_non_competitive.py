from django.db import migrations

import journal.models


class Migration(migrations.Migration):
    dependencies = [
        ("bids", "0006_refused_submissions"),
    ]

    operations = [
        migrations.AlterField(
            model_name="bid",
            name="quote",
            field=journal.models.QuoteField(),
        ),
    ]

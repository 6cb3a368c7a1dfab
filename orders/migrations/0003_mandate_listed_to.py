from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("orders", "0002_mandate_signature")]

    operations = [migrations.RenameField(model_name="mandate", old_name="reviewed_at", new_name="listed_to")]

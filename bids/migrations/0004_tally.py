import django.contrib.postgres.fields
import django.db.models.deletion
from django.db import migrations, models

import journal.models

# `bids_store`, for a bidder with limits: it first adds to the bidder's tally, under the invitation's lock. It asks for a
# recount where a sum would pass its limit, or where the bidder has bids and no tally for this revision of its invitation.
STORE_WITHIN = """
CREATE FUNCTION bids_store_within(
    invitation bigint, revision_seen integer, submission jsonb, offers jsonb, added numeric[], most numeric[]
) RETURNS TABLE (given_folio integer, given_at timestamptz) LANGUAGE plpgsql SET enable_seqscan = off AS $$
DECLARE
    bidder record;
    total numeric[];
BEGIN
    SELECT auction_id, institution_id INTO STRICT bidder FROM notices_invitation WHERE id = invitation FOR NO KEY UPDATE;
    SELECT sums INTO total FROM bids_tally WHERE invitation_id = invitation AND revision = revision_seen;
    IF NOT FOUND THEN
        IF EXISTS (SELECT FROM bids_submission WHERE auction_id = bidder.auction_id AND institution_id = bidder.institution_id) THEN
            RAISE EXCEPTION 'recount';
        END IF;
    END IF;
    FOR place IN 1..cardinality(added) LOOP
        total[place] := coalesce(total[place], 0) + added[place];
        IF total[place] > most[place] THEN
            RAISE EXCEPTION 'recount';
        END IF;
    END LOOP;
    INSERT INTO bids_tally (invitation_id, revision, sums) VALUES (invitation, revision_seen, total)
    ON CONFLICT (invitation_id) DO UPDATE SET revision = revision_seen, sums = total;
    RETURN QUERY SELECT * FROM bids_store(invitation, revision_seen, submission, offers);
END $$
"""
# A server of an earlier version may still be running, and knows of no tally. What it stores brings on a recount.
RECORD_UNCOUNTED = """
CREATE FUNCTION bids_record(invitation bigint, revision_seen integer, submission jsonb, offers jsonb)
RETURNS TABLE (given_folio integer, given_at timestamptz) LANGUAGE plpgsql AS $$
BEGIN
    RETURN QUERY SELECT * FROM bids_store(invitation, revision_seen, submission, offers);
    DELETE FROM bids_tally WHERE invitation_id = invitation;
END $$
"""


class Migration(migrations.Migration):
    dependencies = [
        ("bids", "0003_refusals"),
        ("notices", "0002_deadlines_and_refusals"),
    ]

    operations = [
        migrations.CreateModel(
            name="Tally",
            fields=[
                (
                    "invitation",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="notices.invitation",
                    ),
                ),
                ("revision", models.IntegerField()),
                ("sums", django.contrib.postgres.fields.ArrayField(base_field=journal.models.ExactField(), size=None)),
            ],
        ),
        migrations.RunSQL(
            "ALTER FUNCTION bids_record RENAME TO bids_store", "ALTER FUNCTION bids_store RENAME TO bids_record"
        ),
        migrations.RunSQL([RECORD_UNCOUNTED], "DROP FUNCTION bids_record"),
        migrations.RunSQL([STORE_WITHIN], "DROP FUNCTION bids_store_within"),
    ]

from django.db import migrations

# Records a submission in one round trip. It returns no rows if the key is already used: the key is looked up under the
# invitation's lock and before the bids' trigger reads the clock, so a retry is never told "closed" about bids that got in.
# Its plans are cached while the tables are small, hence the setting that keeps them on the indexes.
RECORD = """
CREATE FUNCTION bids_record(invitation bigint, revision_seen integer, submission jsonb, offers jsonb)
RETURNS TABLE (given_folio integer, given_at timestamptz) LANGUAGE plpgsql SET enable_seqscan = off AS $$
DECLARE
    s bids_submission := jsonb_populate_record(NULL::bids_submission, submission);
    revision_now integer;
BEGIN
    SELECT revision INTO STRICT revision_now FROM notices_invitation
    WHERE id = invitation AND auction_id = s.auction_id AND institution_id = s.institution_id FOR NO KEY UPDATE;
    IF EXISTS (SELECT FROM bids_submission WHERE auction_id = s.auction_id AND institution_id = s.institution_id AND key = s.key) THEN
        RETURN;
    END IF;
    IF revision_now <> revision_seen THEN
        RAISE EXCEPTION 'stale';
    END IF;
    s.recorded_at := clock_timestamp();
    INSERT INTO bids_submission SELECT s.*;
    RETURN QUERY
    INSERT INTO bids_bid (auction_id, submission_id, ticker, quote, amount, percent, client, contract, promoter, salt)
    SELECT s.auction_id, s.id, o.ticker, o.quote, o.amount, o.percent, o.client, o.contract, o.promoter, o.salt
    FROM jsonb_populate_recordset(NULL::bids_bid, offers) WITH ORDINALITY o ORDER BY o.ordinality
    RETURNING folio, received_at;
END $$
"""


class Migration(migrations.Migration):
    dependencies = [("bids", "0001_initial")]
    operations = [migrations.RunSQL([RECORD], "DROP FUNCTION bids_record")]

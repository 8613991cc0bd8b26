"""Which columns are the ends and the time, in any order and with any separator."""

import random

import pytest

import folty
from tests.ingest.reading import as_keyword, edges_of

T = 1_706_830_201
PAIR = [("1", "2", T), ("2", "3", T + 1)]


def table(header, rows, seed):
    """The columns in a random order."""
    dice = random.Random(seed)
    order, separator = dice.sample(range(len(header)), len(header)), dice.choice(",;\t|")
    return "".join(separator.join(str(row[c]) for c in order) + "\n" for row in (header, *rows))


@pytest.mark.parametrize(
    "header",
    [
        ":START_ID(Person),:END_ID(Film),:TYPE",
        "payer:START_ID,payee:END_ID,since:int",
        "start_station_id,end_station_id,bike_id",
        "Calling Party Number,Called Party Number,cell",
        "A_Number,B_Number,cell",
        "orig_acct,bene_acct,alert_id",
        "Auftraggeber,Begünstigter,Beleg",
        "Anrufer,Angerufener,Zelle",
        "Start,Ziel,Linie",
        "From,To,Source",
        "src_ip,dst_ip,src_port",
        "nameOrig,nameDest,newbalanceOrig",
        "node1,node2,layer",
        "u,i,idx",
        "i,j,k",
        "subject,object,relation",
        "follower_id,followee_id,id",
        "ANUMBER,BNUMBER,CELL",
        "A-Teilnehmer,B-Teilnehmer,Zelle",
        "Rufende Nummer,Gerufene Nummer,Zelle",
        "Absenderadresse,Empfängeradresse,Betreff",
        "Starthaltestelle,Zielhaltestelle,Linie",
        "Startknoten,Endknoten,Gewicht",
        "Sollkonto,Habenkonto,Betrag",
        "Von Konto,Auf Konto,Betrag",
        "Debited Account,Credited Account,fee",
        "Sent By,Sent To,size",
        "mailfrom,mailto,size",
        "saddr,daddr,sport",
        "id.orig_h,id.resp_h,proto",
        "pickup_zone,dropoff_zone,fare",
        "Dr Account,Cr Account,fee",
        "Debitor,Kreditor,Beleg",
        "tx,rx,channel",
        "Débiteur,Créancier,Motif",
        "Pagador,Favorecido,Banco",
    ],
)
def test_header_words_overrule_position(save, header):
    rows = [(u, v, 2, t) for u, v, t in PAIR]
    for seed in range(6):
        assert edges_of(save(table([*header.split(","), "time"], rows, seed))) == PAIR


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        (f"id,x,receiver,time\n7,1,2,{T}\n7,2,3,{T}\n", "--source"),
        (f"case_id,sender,time\n1,2,{T}\n1,3,{T}\n", "--target"),
        (f"Fallnummer;Empfänger;Zeit\n1;2;{T}\n2;3;{T}\n", "--source"),
        (f"x,sender,time\nT1,a,{T}\nT2,b,{T}\nT3,a,{T}\n", "--target"),
        (f"time,account,other,debit,credit\n{T},1,2,5.00,0.00\n", "--source and --target"),
        (f"p,q,startport,endport,time\n1,2,3,4,{T}\n", "--source and --target"),
        (f"sender,amount,time\n1,2,{T}\n", "--target"),
        (f"p,q,r,s,time\n1,2,3,4,{T}\n2,1,3,4,{T}\n", "--source and --target"),
        ("1,2,2024-02-01,x,y\n2,1,2024-02-01,x,y\n", "--source and --target"),
        ("41,2,2024-02-01,1\n42,1,2024-02-01,2\n", "--source and --target"),
        (f"from,to,source,target,time\n1,2,3,4,{T}\n", "--source"),
        (f"1 2 {T} {T + 5}\n2 3 {T + 1} {T + 9}\n", "--time"),
        ("from,to,booking date,value date\na,b,2024-02-01,2024-02-03\n", "--time"),
        ("from,to,Date,Time\na,b,2024-02-01,10:30.5\n", "--time-format"),
        ("from,to,Date,Time\na,b,2024-02-01,10h30\n", "--time-format"),
        ("from,to,date\na,b,2024-01-15 1015\n", "--time-format"),
        ("from,to,date\na,b,15 Jan 2024 1130\n", "--time-format"),
        ("from,to,date\na,b,Jan 5 10:00:00\n", "--time-format"),
        ("from,to,date\na,b,15 Jan 10:15:00\n", "--time-format"),
        ("from,to,date\na,b,45000\na,c,45300\na,d,0\n", "--time-format"),
        ("from,to,date\na,b,20240101\na,c,20240230\n", "--skip-bad-rows"),
        ("from,to,date,talk_time\na,b,2024-01-05,00:03:20\n", "--time"),
        ("from,to,timestamp,signup_date\na,b,soon,2019-03-01\n", "--time"),
        ("from,to,sent_date,signup_date\na,b,#VALUE!,2019-03-01\n", "--time"),
        ("Year,Month,Day,DepTime,Origin,Dest\n2008,1,3,2003,IAD,TPA\n", "--time"),
        ("payer,payee,paid_on,due_date\na,b,2024-01-15,2024-02-01\n", "--time"),
        ("from,to,birthdate,created_at\na,b,1988-03-09,2024-01-15 10:00:00\n", "--time"),
        ("from,to,start_time,end_time\na,b,2024-01-15 10:00,2024-01-15 10:45\n", "--time"),
        ("from,to,Time(UTC+08:00)\na,b,2024-01-15 22:00\n", "--timezone"),
        ("from,to,Date (PST)\na,b,2024-01-15 22:00\n", "--timezone"),
        ("Date,Debit,Credit,Balance\n2024-01-15,100,0,900\n2024-01-16,0,50,950\n", "--source and --target"),
        ("Date,Account,Other,Amount\n2024-01-15,a,b,-1\n2024-01-16,b,c,2\n", "--source and --target"),
        ("sender,status,date\nann,hello,2024-01-15\nbob,hello,2024-01-16\n", "--target"),
    ],
)
def test_nothing_is_guessed(save, text, flag):
    with pytest.raises(folty.FoltyError, match=as_keyword(flag)):
        folty.read(save(text))


@pytest.mark.parametrize(
    "text",
    [
        f"1 2 {T} 20\n2 3 {T + 1} 5\n",
        f"1 2 900000 {T}\n2 3 900001 {T + 1}\n",
        f"from,to,date,created_at\n1,2,2024-02-01,{T}\n2,3,2024-02-01,{T + 1}\n",
        f"from,to,time,block_timestamp\n1,2,01/02/2024 23:30,{T}\n2,3,01/02/2024 23:30,{T + 1}\n",
        "from,to,valid_from,time\n1,2,2020-01-01,2024-02-01 23:30:01\n2,3,2020-01-01,2024-02-01 23:30:02\n",
        f"recipient,author,time\n2,1,{T}\n3,2,{T + 1}\n",
        f"# target, source, time\n2 1 {T}\n3 2 {T + 1}\n",
        f"#generated on 2024-05-05\n1 2 {T}\n2 3 {T + 1}\n",
        f"%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1 {T}\n2 3 1 {T + 1}\n",
        f"%MatrixMarket matrix coordinate real general\n% 3 3 2\n1 2 {T}\n2 3 {T + 1}\n",
        f'src\tdst\tt\tmemo\n1\t2\t{T}\t"so\n\tit is"\n2\t3\t{T + 1}\t\n',
        "src,dst,t\n1,2,Thu Feb 01 2024 15:30:01 GMT-0800 (Pacific Standard Time)\n2,3,2024-02-01 23:30:02\n",
    ],
)
def test_layouts(save, text):
    assert edges_of(save(text)) == PAIR


@pytest.mark.parametrize(
    ("text", "format", "seconds"),
    [
        ("time\na,b,10:30.5", "%M:%S.%f", 630.5),
        ("Date,Time\na,b,1970-01-02,10h30", "%Y-%m-%d %Hh%M", 124_200),
    ],
)
def test_the_flag_that_an_odd_clock_asks_for_reads_it(save, text, format, seconds):
    assert edges_of(save(f"from,to,{text}\n"), time_format=format) == [("a", "b", seconds)]


@pytest.mark.parametrize(("header", "seconds"), [("Zeit in Minuten", 120), ("Jahr", 2 * 365 * 86_400)])
def test_a_german_header_names_the_unit(save, header, seconds):
    assert edges_of(save(f"{header};Von;An\n2;a;b\n")) == [("a", "b", seconds)]


@pytest.mark.parametrize("cell", ["45323.9791782407", "45323.97917824074357851", "45323.979178"])
def test_serial_days_are_the_dates_that_a_spreadsheet_shows(save, cell):
    assert edges_of(save(f"from,to,date\na,b,45322\nb,c,{cell}\n"), since="2024-02-01") == [("b", "c", T)]

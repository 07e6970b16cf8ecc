"""Made-up tables in each layout. All give the same three peaks of two injections, and one empty area."""

EXPECTED = {
    ("Std 1", "Caffeine"): 1520.25,
    ("Std 1", "Theobromine"): 310.5,
    ("Tea", "Caffeine"): 987.75,
    ("Tea", "Theobromine"): None,
}
PEAKS = [(*key, area, 4.25 if key[1] == "Caffeine" else 2.5) for key, area in EXPECTED.items()]


def tabs(text):
    return text.replace("|", "\t")


def _chemstation(name, file, first, second):
    return f"""Data File C:\\Chem32\\1\\DATA\\{file}.D
Sample Name: {name}
=====================================================================
Acq. Operator   : SYSTEM                         Seq. Line :   1
Injection Date  : 7/24/2023 9:{len(name)}7:10 PM                 Inj :   1
=====================================================================
                      External Standard Report
=====================================================================

Signal 1: VWD1 A, Wavelength=273 nm

RetTime  Type     Area     Amt/Area    Amount   Grp   Name
 [min]          [mAU*s]               [ng/ul]
-------|------|----------|----------|----------|--|------------------
{first}    Theobromine
Instrument 1 7/24/2023 9:49:13 PM SYSTEM                          Page 1 of 2
\fData File C:\\Chem32\\1\\DATA\\{file}.D
Sample Name: {name}

RetTime  Type     Area     Amt/Area    Amount   Grp   Name
 [min]          [mAU*s]               [ng/ul]
-------|------|----------|----------|----------|--|------------------
{second}    Caffeine
Totals :                               12.00000
=====================================================================
                          *** End of Report ***
"""


def _quantitation(name, first, second):
    return f"""                                      Quantitation Report    (QT Reviewed)
  Data Path : D:\\data\\
  Data File : {name}.D
  Acq On    : 19 Nov 2025  09:4{len(name)}
  Sample    : {name}

          Compound                   R.T. QIon  Response  Conc Units Dev(Min)
   --------------------------------------------------------------------------
   Target Compounds                                                   Qvalue
     1) Theobromine                 {first}
     2) Caffeine                    {second}
   --------------------------------------------------------------------------
"""


QUANTITATION = _quantitation("Std 1", "2.500  180     3105     3.10 ppb       99", "4.250  194    15202m   15.20 ppb")
QUANTITATION += _quantitation("Tea", "0.000             0      N.D.", "4.250  194     9877     9.88 ppb  #    71")

# In each, the caffeine of "Tea" is integrated by hand, if the layout can say so.
LAYOUTS = {
    "long": "injection,compound,area,rt\n" + "".join(f"{i},{c},{a or ''},{t}\n" for i, c, a, t in PEAKS),
    "long, seconds, under a title": "Results of Monday\n\nSample Name;Analyte;Peak Area;Ret. Time (s)\n"
    + "".join(f"{i};{c};{a or 'n.d.'};{60 * t}\n" for i, c, a, t in PEAKS).replace(".25;", ",25;")
    .replace(".5;", ",5;").replace(".75;", ",75;").replace(".0\n", "\n"),
    "wide": "Sample,Caffeine,Theobromine\nStd 1,1520.25,310.5\nTea,987.75,\nMean,1254,310.5\n",
    "wide, compounds down": "Compound,Std 1,Tea\nCaffeine,1520.25,987.75\nTheobromine,310.5,\n",
    "wide, area in the headings": "Injection,Caffeine RT,Caffeine Area,Caffeine Amount,Area (Theobromine),Dilution\n"
    "Std 1,4.25,1520.25,10,310.5,1\nTea,4.25,987.75,6.5,,1\n",
    "wide, names above": ",Caffeine,,,Theobromine,,\nSample,RT,Area,Height,RT,Area,Height\n"
    "Std 1,4.25,1520.25,9,2.5,310.5,9\nTea,4.25,987.75,9,,,\n",
    "Chromeleon 7 summary": tabs("""Summary
Sequence Details
Name:|Monday||Created On:|24/Jul/23 08:00:00
No.|Injection Name|Ret.Time|Area|Area|Rel.Area|Amount
||min|mAU*min|mAU*min|%|mg/l
||UV_VIS_1|UV_VIS_1|UV_VIS_1|UV_VIS_1|UV_VIS_1
||Caffeine|Caffeine|Theobromine|Caffeine|Caffeine
1|Std 1|4.250|1520.25|310.5|83.04|10
2|Tea|4.250|987.75|n.a.|100|6.5
Average:||4.250|1254|310.5|91|8
"""),
    "Chromeleon 6 summary, a block for each": tabs("""Sample|Sample Name|Ret.Time|Area|Type
No.||min|mAU*min|
||Caffeine|Caffeine|Caffeine
||UV_VIS_1|UV_VIS_1|UV_VIS_1
1|Std 1|4.25|1520.25|BMB
2|Tea|4.25|987.75|BMB*

Sample|Sample Name|Ret.Time|Area|Type
No.||min|mAU*min|
||Theobromine|Theobromine|Theobromine
||UV_VIS_1|UV_VIS_1|UV_VIS_1
1|Std 1|2.5|310.5|BMB
2|Tea|n.a.|n.a.|n.a.
"""),
    "Chromeleon integration reports": tabs("".join(f"""Injection Details
Injection Name:||{name}|Run Time (min):|10.00
Vial Number:||RA{len(name)}|Injection Volume:|10.00
Injection Type:||Unknown|Channel:|UV_VIS_1
Injection Date/Time:||24/Jul/23 09:1{len(name)}|Sample Weight:|1.0000
Integration Results
No.|Peak Name|Retention Time|Area|Height|Relative Area
||min|mAU*min|mAU|%
{rows}
Total:|||1830.75|18|100.00
""" for name, rows in (
        ("Std 1", "1|Theobromine|2.500|310.500|9|17\n2|Caffeine|4.250|1520.250|9|83"),
        ("Tea", "n.a.|Theobromine|n.a.|n.a.|n.a.|n.a.\n1|Caffeine|4.250|987.750|9|100"),
    ))),
    "Empower": tabs('''"#"|"SampleName"|"Vial"|"Injection"|"Name"|"Retention Time"|"Area"|"% Area"|"Int Type"
1|"Std 1"|"1:A,1"|1|"Theobromine"|2.500|310.5|17|"BB"
2|"Std 1"|"1:A,1"|1|"Caffeine"|4.250|1520.25|83|"BV"
3|"Tea"|"1:A,2"|1|"Theobromine"|2.500|||"Missing"
4|"Tea"|"1:A,2"|1|"Caffeine"|4.250|987.75|100|"bb"
'''),
    "Empower component summary": tabs("""Peak Results
Name: Caffeine
|SampleName|Inj|RT|Area (µV*sec)
1|Std 1|1|4.250|1520.25
2|Tea|1|4.250|987.75
Mean|||4.250|1254
% RSD|||0.0|30.0
Name: Theobromine
|SampleName|Inj|RT|Area (µV*sec)
1|Std 1|1|2.500|310.5
2|Tea|1|2.500|
Std. Dev.|||0.0|
"""),
    "Empower summary of areas": tabs("""Component Summary For Area
|SampleName|Inj|Channel|Vial|Caffeine|Theobromine
1|Std 1|1|W2489 ChA|1|1520.25|310.5
2|Tea|1|W2489 ChA|2|987.75|
Mean|||||1254|310.5
"""),
    "Empower reports, under their headers": tabs('''"SampleName"|"Vial"|"Date Acquired"
"Std 1"|"1:A,1"|"1/17/2022 3:22:48 PM GMT"
"#"|"Name"|"Retention Time"|"Area"
1|"Theobromine"|2.5|310.5
2|"Caffeine"|4.25|1520.25
"SampleName"|"Tea"
"Date Acquired"|"1/17/2022 3:32:48 PM GMT"
"#"|"Name"|"Retention Time"|"Area"
1|"Theobromine"||
2|"Caffeine"|4.25|987.75
'''),
    "long, with totals": "Name,Peak,RT,Area\nStd 1,Caffeine,4.25 min,1520.25\nStd 1,Theobromine,150 s,310.5\n"
    "Std 1,Total,,1830.75\nTea,Caffeine,4.25,987.75\nTea,Theobromine,,\nMean,Caffeine,4.25,1254\n",
    "wide, with a column of text": ",Matrix,Caffeine,Theobromine\nStd 1,water,1520.25,310.5\nTea,leaves,987.75,\n",
    "MassHunter, German, with expected times": """\
Sample,,,,Caffeine Method,Caffeine Results,,,Qualifier (195.1 -> 110.0) Results,Theobromine Method,Theobromine Results,,
,Name,Data File,Acq. Date-Time,RT,RT,Resp.,MI,Area,RT,RT,Resp.,MI
!,Std 1,Std 1.d,27.06.2022 11:01,"4,300","4,250","1520,25",FALSE,77,"2,600","2,500","310,5",FALSE
,Tea,Tea.d,27.06.2022 11:11,"4,300","4,250","987,75",TRUE,55,"2,600",,,FALSE
""",
    "MassHunter, one row for each peak": """\
Sample,,Compound Method,,Compound Results,,,ISTD Method,ISTD Results
Name,Type,Name,RT,RT,Area,MI,Name,Area
Std 1,Cal,Caffeine,4.3,4.25,1520.25,FALSE,D9,50
Std 1,Cal,Theobromine,2.6,2.5,310.5,FALSE,D9,50
Tea,Sample,Caffeine,4.3,4.25,987.75,TRUE,D9,51
Tea,Sample,Theobromine,2.6,,,FALSE,D9,51
""",
    "MassHunter by compound": "Compound Method,,Std 1,,Qualifier 1 Results,Tea,,Qualifier 1 Results\n"
    "Name,Transition,RT,Area,Area,RT,Area,Area\nCaffeine,195.1 -> 138.0,4.25,1520.25,77,4.25,987.75,55\n"
    "Theobromine,181.1 -> 138.0,2.5,310.5,9,,,\n",
    "TargetLynx": tabs("""Quantify Compound Summary Report

Dataset:|C:\\MassLynx\\Monday.qld
Printed Tue Jan 07 17:28:50 2020

Compound 1:  Caffeine

|#|Name|Sample Text|Type|Std. Conc|RT|Area|IS Area|Response|Detection Flags
1|1|Std 1|low|Standard|10.000|4.25|1520.250||1520.250|bb
2|2|Tea||Analyte||4.25|987.750||987.750|MM

Compound 2:  Theobromine

|#|Name|Sample Text|Type|Std. Conc|RT|Area|IS Area|Response|Detection Flags
1|1|Std 1|low|Standard|2.000|2.50|310.500||310.500|bd
2|2|Tea||Analyte||||||
"""),
    "SCIEX OS": tabs("#|Sample Index|Original Filename|Sample Name|Component Name|Area|Retention Time|Modified|IS\n")
    + "".join(
        tabs(f"{n}|{len(i)}|Monday.wiff|{i}|{c}|{a or 'N/A'}|{t if a else 'N/A'}|{a == 987.75}|False\n")
        for n, (i, c, a, t) in enumerate(PEAKS)
    ),
    "SCIEX Analyst": tabs("Peak Name: Caffeine\nNo Internal Standard\nQ1/Q3 Masses: 195.10/138.00 Da\n\n")
    + tabs("Sample Name|Analyte Peak Name|Analyte Peak Area (counts)|Analyte Retention Time (min)|Record Modified\n")
    + "".join(tabs(f"{i}|{c}|{a or 0:.5e}|{t if a else 0}|{int(a == 987.75)}\n") for i, c, a, t in PEAKS),
    "Skyline": "Molecule,Replicate,Total Area,Best Retention Time\n"
    + "".join(f"{c},{i},{a or '#N/A'},{t if a else '#N/A'}\n" for i, c, a, t in PEAKS),
    "Skyline, pivoted": "Molecule Name,Std 1 Area,Tea Area\nCaffeine,1520.25,987.75\nTheobromine,310.5,#N/A\n",
    "LabSolutions Quant Browser": tabs("""ID#|1||||
Name|Caffeine||||
|Data Filename|Sample Name|Ret. Time|Area|Mark
1|Std 1.lcd|Std 1|4.250|1520.25|
2|Tea.lcd|Tea|4.250|987.75|M
|Average||4.250|1254|
|%RSD||0|30|

ID#|2||||
Name|Theobromine||||
|Data Filename|Sample Name|Ret. Time|Area|Mark
1|Std 1.lcd|Std 1|2.500|310.5|V
2|Tea.lcd|Tea|-----|-----|
"""),
    "ChemStation sequence": _chemstation(
        "Std 1", "Std 1",
        "  2.500 BB      310.50000 1.00000e-2    3.10500", "  4.250 BB     1520.25000 1.00000e-2   15.20250",
    ) + _chemstation(
        "Tea", "Tea",
        "  2.500             -          -          -    ", "  4.250 MM      987.75000 1.00000e-2    9.87750",
    ),
    "OpenLab CSV": "".join(f"""Sample name:,{name},,Operator:,SYSTEM
Signal:,"DAD1A,Sig=273,4"
Name,RT [min],Type,Area,Area%
{rows}
,,Sum,1830.75,
""" for name, rows in (
        ("Std 1", "Theobromine,2.500,BB,310.5,17\nCaffeine,4.250,BB,1520.25,83"),
        ("Tea", "Theobromine,,,,\nCaffeine,4.250,MM m,987.75,100"),
    )),
}  # fmt: skip
MARKED = {
    "Chromeleon 6 summary, a block for each", "Empower", "MassHunter, German, with expected times", "TargetLynx",
    "MassHunter, one row for each peak", "SCIEX OS", "SCIEX Analyst", "LabSolutions Quant Browser",
    "ChemStation sequence", "OpenLab CSV",
}  # fmt: skip

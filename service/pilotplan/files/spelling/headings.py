"""Other headings by which planners and HR systems know a field.

A key is a field's dotted name, or `sheet:name` where it holds for one kind of sheet. Headings are given as
their letters and digits alone.
"""

# These mean just what the field's name does, so a sheet may have only one of them.
SYNONYMS = {
    "pilot": "pilotid employeeid employeeno employeenumber staffid staffno staffnumber",
    "position": "positionid",
    "fleet": "aircrafttype",
    "pilots": "headcount",
    "class": "classname",
    "last_day": "lastworkingday lastdayofwork",
    "absence:last_day": "",
    "schedule:last_day": "",
    "retirement_month": "retirement retirementdate",
    "seniority": "senioritynumber seniorityno",
    "withdrawn": "cancelled canceled rescinded",
    "bids": "bid",
    "forecast:pilots": "demand pilotsneeded",
    "forecast:block_hours": "hours",
}

# These are read even before the field's own name: beside them, Status is the employee's and not the row's.
PREFERRED = {"status": "terminationstatus requeststatus approvalstatus transactionstatus eventstatus"}

_FTE = (
    "ftepercent ftepercentage fulltimeequivalent fulltimeequivalency parttimepercent parttimepercentage "
    "parttime% parttimefactor employmentpercent employmentpercentage workingtime workingpercent "
    "workingpercentage capacityutilizationlevel beschaftigungsgrad"
)


def _with_zones(names: str) -> str:
    """A time's heading may say its zone. One in UTC is read before a local one."""
    zones = ("utc", "gmt", "z", "zulu", "", "local", "lt", "loc")
    return " ".join(name + zone for zone in zones for name in names.split())


def _offsets(names: str) -> str:
    endings = ("utcoffset", "offset", "utcvariation", "utcdiff", "tz", "timezone")
    return " ".join(name + ending for ending in endings for name in names.split())


# Of these, the earliest that a sheet has is read, and the others are not.
USUAL = {
    "pilot": "emp empid empno empnum empnbr empnumber employeenum employeecode persno personnelno "
    "personnelnumber personnumber personid pernr workerid workernumber associateid crewid crewno "
    "crewnumber pilotno pilotnumber staff staffnum payrollno payrollnumber payrollid filenumber fileno "
    "badge badgeno personalnummer personalnr persnr matricule sicil sicilno employee id",
    "fleet": "equip equipment eqp eqpt equipmenttype fleettype aircraft actype acft ac typerating flotte",
    "seat": "rank crewrank pilotrank seatposition pos jobtitle businesstitle positiontitle jobprofile "
    "job jobname role title",
    "base": "crewbase homebase domicile dom station basis location worklocation",
    "status": "employeestatus employmentstatus workerstatus",
    "reason": "primaryterminationreason terminationreason termreason leavingreason reasonforleaving "
    "leaverreason exitreason separationreason actionreason reasonforaction eventreason reasondescription "
    "primaryreason reasoncode terminationcategory terminationtype leavertype austrittsgrund",
    "last_day": "lastdayworked lastdateworked lastworkdate lastworkingdate lwd lastdayofemployment "
    "lastdayofservice terminationdate actualterminationdate termdate dateoftermination leavingdate "
    "dateofleaving leaverdate exitdate separationdate employmentenddate departuredate austritt "
    "austrittsdatum datedesortie",
    "seniority": "sen senno sennum sennbr senioritynum systemseniority syssen seniorityrank listno "
    "listposition",
    "in_seat_since": "seatdate seatentrydate dateinseat seatsince positiondate dateinposition "
    "inpositionsince positionstartdate positionentrydate jobentrydate qualdate qualificationdate",
    "retirement_month": "retiredate retdate retire retires dateofretirement mandatoryretirement "
    "mandatoryretirementdate normalretirementdate age65 age65date rtrdate rtmtdate rtrmtdate retirdate "
    "retiremonth retirementmonth retirementday retiringdate retireon retireson retiringon pensiondate dor "
    "nrd mrd rentenbeginn dateretraite datederetraite emekliliktarihi",
    "birth_date": "dateofbirth dob birthday born birthdt birth geburtsdatum gebdatum datedenaissance "
    "fechadenacimiento dogumtarihi",
    "hired": "doh dateofhire hiredate hiredt originalhiredate dateofjoining doj joiningdate datejoined "
    "joined eintritt eintrittsdatum datedembauche",
    "roster:fte": _FTE,
    "furloughed_since": "furloughdate dateoffurlough furloughstart furloughstartdate",
    "roster:hours": "totalhours totalhrs totaltime tt flyinghours flighthours flighttime totalflyinghours "
    "totalflighthours totalflighttime hrs",
    "absence:first_day": "absencestart absencestartdate leavestart leavestartdate startdate datefrom "
    "fromdate start from begindate validfrom firstdayofleave firstdayofabsence firstdayabsent",
    "absence:return_day": "actualreturndate returndate expectedreturn expectedreturndate returntowork "
    "returntoworkdate rtwdate firstdayback return back",
    "absence:last_day": "absenceend absenceenddate leaveend leaveenddate lastdayofleave lastdayofabsence "
    "lastdayabsent",
    "absence:absence": "absenceid leaveid leaverequestid",
    "absence:fte": f"newfte {_FTE}",
    "schedule:type": "aircrafttype actype acfttype equipment equip eqp eqpt equipmenttype subfleet fleettype "
    "fleet aircraft acft ac",
    "schedule:date": _with_zones("date flightdate departuredate depdate dateofflight datum"),
    "schedule:first_day": "effectivefrom effectivedate effective efffrom effdate eff validfrom periodfrom "
    "periodstart startdate fromdate datefrom firstdate start from",
    "schedule:last_day": "effectiveto effto discontinuedate discontinue discdate disc validto validuntil "
    "periodto periodend enddate todate dateto lastdate end until to",
    "schedule:days": "daysofoperation daysofweek operatingdays opdays weekdays dow doop pattern "
    "frequency freq",
    "schedule:every_weeks": "frequencyrate freqrate",
    "schedule:departure": _with_zones("std departuretime deptime scheduleddeparture departure departs dep"),
    "schedule:arrival": _with_zones("sta arrivaltime arrtime scheduledarrival arrival arrives arr"),
    "schedule:departure_offset": _offsets("departure dep std origin"),
    "schedule:arrival_offset": _offsets("arrival arr sta destination dest"),
    "schedule:block_time": "blockhours block blk blktime blockhrs duration",
    "schedule:block_minutes": "blockmins blockmin blkmins blkmin durationminutes durationmin",
    "schedule:flight": "flightnumber flightno flightnum flt fltno fltnum flightdesignator",
    "schedule:carrier": "airline airlinecode airlinedesignator carriercode marketingcarrier al",
    "schedule:crew": "cockpitcrewemployer crewemployer cockpitcrew operatedby operator operatingcarrier "
    "operatingairline",
    "schedule:service_type": "svctype svc",
    "schedule:base": "crewbase pilotbase",
    "positions:pilots": "hc currentheadcount currentpilots numberofpilots noofpilots strength",
    "positions:attrition": "attritionrate annualattrition turnover",
    "positions:hours_per_pilot": "hoursperpilotpermonth hoursperpilotmonth blockhoursperpilot",
    "costs.month": "monthlycost monthlypay monthlysalary costpermonth paypermonth salarypermonth",
    "costs.shortage": "shortagecost costofshortage",
    "costs.hire": "hirecost hiringcost costperhire",
    "transitions:from": "fromposition",
    "transitions:to": "toposition",
    "transitions:months": "durationmonths lengthmonths coursemonths courselengthmonths",
    "transitions:cost": "coursecost costperpilot",
    "graduates:month": "graduation graduationmonth graduationdate",
    "graduation:month": "graduation graduationmonth graduationdate",
    "count": "number numberofpilots noofpilots pilots headcount",
    "airline": "airlinename",
    "policy.training_starts": "trainingstartspermonth maxtrainingstarts",
    "policy.notice_months": "noticeperiodmonths",
    "policy.leave.months_per_year": "annualleavemonths leavemonthsperyear",
    "policy.leave.summer": "summerseason summermonths",
    "start": "startmonth firstmonth",
    "settings:months": "horizonmonths numberofmonths",
}

# A date's heading may have these words before it, as in "Scheduled Retire Date". The first counts most.
DATE_QUALIFIERS = (
    "actual confirmed scheduled sched planned projected proj expected exp estimated est anticipated "
    "mandatory mand compulsory statutory legal normal faa age65 age60 age67"
)

# These are read last of all, with this notice, and never show what kind of sheet it is.
GUESSED = {
    "last_day": (
        "retirementdate retiredate retdate rtrdate enddate effectivedate leavedate",
        "is read as the last day at work",
    ),
    "hired": ("senioritydate startdate", "is read as the date of hire"),
    "absence:last_day": ("enddate dateto todate validto end to", "is read as the last day away"),
    "schedule:last_day": ("", ""),
}

"""Made-up files of holdings in the layouts of funds and brokers, and prices to go with them."""

# ruff: noqa: E501

import numpy as np

from panels import frame

LAST_PRICES = {"AAA": 100.0, "BBB": 250.0, "CCC": 4.0}
# Every download holds 100 shares of AAA and 36 of BBB.
BOOK = {"AAA": 10_000, "BBB": 9_000}


def prices():
    """Return 300 days of prices that end at LAST_PRICES."""
    levels = np.exp(frame(300, list(LAST_PRICES)).cumsum() / 100)
    return (levels / levels.iloc[-1] * list(LAST_PRICES.values())).rename_axis("Date")


DOWNLOADS = {
    "ishares": """\
Made-up Core ETF
Fund Holdings as of,"Feb 26, 2016"
Shares Outstanding,"1,000.00"
Stock,"-"
\u00a0
Ticker,Name,Sector,Asset Class,Market Value,Weight (%),Notional Value,Quantity,Price,Currency,FX Rate
"AAA","A CO","Energy","Equity","10,000.00","51.28","10,000.00","100.00","100.00","USD","1.00"
"XTSLA","BLK CSH FND TREASURY SL AGENCY","Cash and/or Derivatives","Money Market","400.00","2.05",\
"400.00","400.00","1.00","USD","1.00"
"BBB","B CO","Energy","Equity","9,000.00","46.15","9,000.00","36.00","250.00","USD","1.00"
"USD","USD CASH","Cash and/or Derivatives","Cash","100.00","0.51","100.00","100.00","100.00","USD","1.00"
"ESH6","EMINI MAR 16","Cash and/or Derivatives","Futures","0.00","0.00","480.00","1.00","9.60","USD","1.00"
\u00a0
"The content contained herein is made up, and holdings are subject to change. 2016."
""",
    "ark": """\
date,fund,company,ticker,cusip,shares,market value ($),weight (%)
02/26/2016,MADE,A CO,AAA,00000A101,100,"$10,000.00",51.28%
02/26/2016,MADE,GOLDMAN FS TRSY OBLIG INST 468,,X9USDGSFT,500,$500.00,2.56%
02/26/2016,MADE,B CO,BBB,000000202,36,"$9,000.00",46.15%
"Investors should carefully consider the objectives and risks, which are made up."
""",
    "degiro": """\
Product,Symbool/ISIN,Aantal,Slotkoers,Lokale waarde,,Waarde in EUR
CASH & CASH FUND & FTX CASH (EUR),,,,EUR,"500,00","500,00"
A CO,AAA,100,"110,00",USD,"11000,00","10000,00"
B CO,BBB,36,"250,00",EUR,"9000,00","9000,00"
""",
    "degiro-older": """\
Prodotto,Codice,Quantità,Ultimo,Valore,Valore in EUR
CASH & CASH FUND & FTX CASH (EUR),,,,EUR 500.00,"500,00"
A CO,AAA,100,"110,00",USD 11000.00,"10000,00"
B CO,BBB,36,"250,00",EUR 9000.00,"9000,00"
""",
    "schwab": """\
"Positions for All-Accounts as of 08:50 PM ET, 02/26/2016"

Individual ...123
"Symbol","Description","Qty (Quantity)","Price","Price Chng % (Price Change %)",\
"Mkt Val (Market Value)","Cost Basis","Ratings","% of Acct (% of Account)","Asset Type",
"AAA","A CO","60","$100.00","1.5%","$6,000.00","$5,000.00","B","93.75%","Equity",
"Cash & Cash Investments","--","--","--","--","$400.00","--","--","6.25%","Cash and Money Market",
"Account Total","--","--","--","--","$6,400.00","$5,000.00","--","--","--",

Savings ...456
"Symbol","Description","Qty (Quantity)","Price","Price Chng % (Price Change %)",\
"Mkt Val (Market Value)","Cost Basis","Ratings","% of Acct (% of Account)","Asset Type",
"AAA","A CO","40","$100.00","1.5%","$4,000.00","$3,000.00","B","30.53%","Equity",
"BBB","B CO","36","$250.00","-0.5%","$9,000.00","$9,500.00","C","68.7%","Equity",
"Cash & Cash Investments","--","--","--","--","$100.00","--","--","0.77%","Cash and Money Market",
"Positions Total","--","--","--","--","$13,100.00","$12,500.00","--","--","--",
""",
    "fidelity": """\
Account Number,Account Name,Symbol,Description,Quantity,Last Price,Last Price Change,Current Value,\
Total Gain/Loss Dollar,Percent Of Account,Cost Basis Total,Average Cost Basis,Type
Z1,Individual,SPAXX**,HELD IN MONEY MARKET,,,,$550.00,,2.82%,,,Cash,
Z1,Individual,AAA,A CO,100,$100.00,+$1.50,$10000.00,+$950.00,51.28%,$9050.00,$90.50,Cash,
Z1,Individual,BBB,B CO,36,$250.00,-$0.50,$9000.00,-$360.00,46.15%,$9360.00,$260.00,Margin,
Z1,Individual,Pending Activity,,,,,-$50.00,,,,,,

"The data and information in this spreadsheet is made up."
"Date downloaded Feb-26-2016 4:05 p.m ET"
""",
    "interactive-brokers": """\
Statement,Header,Field Name,Field Value
Statement,Data,Period,"February 26, 2016"
Mark-to-Market Performance Summary,Header,Asset Category,Symbol,Prior Quantity,Current Quantity,Current Price
Mark-to-Market Performance Summary,Data,Stocks,AAA,98,100,100
Open Positions,Header,DataDiscriminator,Asset Category,Currency,Symbol,Open,Quantity,Mult,Cost Price,\
Cost Basis,Close Price,Value,Unrealized P/L,Code
Open Positions,Data,Summary,Stocks,USD,AAA,-,100,1,90.5,9050,100,10000,950,
Open Positions,Data,Lot,Stocks,USD,AAA,"2015-07-07, 15:39:46",100,,90.5,9050,100,10000,950,ST
Open Positions,Data,Summary,Stocks,USD,BBB,-,36,1,260,9360,250,9000,-360,
Open Positions,Total,,Stocks,USD,,,,,,18410,,19000,590,
Open Positions,Total,,Stocks,EUR,,,,,,16700,,17250,550,
Trades,Header,DataDiscriminator,Asset Category,Currency,Symbol,Date/Time,Quantity,T. Price,Proceeds
Trades,Data,Order,Stocks,USD,AAA,"2016-02-26, 10:00:00",2,99,-198
Financial Instrument Information,Header,Asset Category,Symbol,Description,Conid,Multiplier
Financial Instrument Information,Data,Stocks,AAA,A CO,265598,1
""",
    "trader-workstation": """\
Financial Instrument,Position,Currency,Last,Market Value,Avg Price,Unrealized P&L
AAA,100,USD,100,"10,000",90.5,950
BBB,36,USD,250,"9,000",260,-360
USD CASH,,USD,,500,,
""",
    "vanguard": """\
Account Number,Investment Name,Symbol,Shares,Share Price,Total Value,
1234,A CO,AAA,100,100,10000,
1234,MADE-UP FEDERAL MONEY MARKET,MMMXX,500,1,500,
1234,B CO,BBB,36,250,9000,


Account Number,Trade Date,Transaction Type,Investment Name,Symbol,Shares,Share Price,Net Amount,Fees,
1234,02/25/2016,Buy,A CO,AAA,2,99,-198,0,
""",
}
SPDR = """\
Fund Name:,Made-up Select Sector Fund
Ticker Symbol:,CCC
Holdings:,As of 26-Feb-2016

Name,Ticker,Identifier,SEDOL,Weight,Sector,Shares Held,Local Currency
US DOLLAR,-,CASH_USD,-,2.57,-,500,USD
A CO,AAA,000000101,2000001,51.28,-,100,USD
B CO,BBB,00000B202,B000002,46.15,-,36,USD

Past performance is made up.
"""

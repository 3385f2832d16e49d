"""Reading tables as people save them: specimens, test records and life data.

A table is understood whole, or the reading stops. Each part of a heading, cell or row that bears
on the meaning of the numbers is either taken into account or named in a `ValueError`, with its
place and a remedy. What is left out is listed in the result.

Start at `readers`, which holds the three public functions. Each opens a `table.FileTable`, which
takes the file through the first four of these stages, and then does the other three itself.

1. Bytes to rows of cells. `sheets` gives every way to read the file: each sheet of a workbook, or
   the text split at each separator. `decoding` finds the encoding of text.
2. The header. `locating` looks in each of them for the one or two rows that name all the columns
   of one of the `schemas`. `headings` takes a heading apart into name, unit and coverage factor.
3. The body. `body` sorts the rows below into units, data, notes and rows that are commented out.
4. The surroundings. `surroundings` searches the titles, notes and unused columns for anything that
   could change the meaning of the data.
5. Cells to values. `table` reads each column as labels or as numbers, with the decimal mark that
   `numbers` finds.
6. The meaning. `uncertainties` makes the uncertainties of specimens standard ones, and `outcomes`
   finds which lives ended in failure. `readers` turns strains into plain ratios.
7. The account. `account` holds the record of how the file was read, which comes with the values.

`words` serves every stage: it tidies the text of a cell, compares words and recognises units.
"""

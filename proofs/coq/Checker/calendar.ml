(* Gives the calendar day and month in which each period begins. This file is trusted. *)

open Json
open Values

let is_leap year = year mod 4 = 0 && (year mod 100 <> 0 || year mod 400 = 0)
let length year month =
  if month = 2 then if is_leap year then 29 else 28 else if List.mem month [4; 6; 9; 11] then 30 else 31

(* The year and month of a day, which may be before or past the month that it is counted in. *)
let rec month_of year month day =
  need (1 <= year && year <= 9999) "a period is outside the calendar";
  if day > length year month then
    month_of (if month = 12 then year + 1 else year) (month mod 12 + 1) (day - length year month)
  else if day < 1 then
    let year, month = if month = 1 then year - 1, 12 else year, month - 1 in
    month_of year month (day + length year month)
  else year, month

(* The date of the start, and its time of day in microseconds. Its offset is not read. *)
let clock start =
  let read year month day hour minute second rest =
    need (1 <= month && month <= 12 && 1 <= day && day <= length year month && hour < 24 && minute < 60 && second < 60)
      "the start is not a date and a time";
    let fraction = if String.starts_with ~prefix:"." rest then Scanf.sscanf rest ".%6[0-9]" Fun.id else "" in
    let micro = int_of_string (fraction ^ String.make (6 - String.length fraction) '0') in
    year, month, day, ((hour * 60 + minute) * 60 + second) * 1_000_000 + micro in
  try Scanf.sscanf start "%4u-%2u-%2u%_[T ]%2u:%2u:%2u%s" read
  with Scanf.Scan_failure _ | Failure _ | End_of_file -> bad "the start is not a date and a time"

(* The nearest integer, and the even one at a tie. *)
let rounded q =
  let up = Q.add q (Q.of_ints 1 2) in
  let n = Z.fdiv (Q.num up) (Q.den up) in
  if Z.equal (Q.den up) Z.one && Z.is_odd n then Z.pred n else n

(* The number of runs of equal keys, and the run of each period. *)
let runs keys =
  let run = Array.make (Array.length keys) 0 in
  Array.iteri (fun t key -> if t > 0 then run.(t) <- run.(t - 1) + Bool.to_int (key <> keys.(t - 1))) keys;
  Array.fold_left max 0 run + 1, Array.get run

(* Without a start, a day is 24 hours and there is one month. From each period that [changes] lists,
   the clock is so many seconds ahead of the time that has passed. *)
let read periods (step : C.series) start changes =
  let edge = Array.make periods Q.zero and ahead = Array.make periods Z.zero and since = ref (-1) in
  for t = 1 to periods - 1 do
    edge.(t) <- Q.add edge.(t - 1) (Q.make (step (t - 1)).qnum (step (t - 1)).qden)
  done;
  changes |> Array.iter (fun change ->
    let change = sized 2 change in
    let t = whole ~most:(periods - 1) change.(0) in
    need (t > !since) "the changes of the clock are out of order";
    since := t;
    Array.fill ahead t (periods - t) (big change.(1)));
  match nullable text start with
  | None -> runs (Array.map (fun hours -> Z.fdiv (Q.num hours) (Z.mul (Q.den hours) (Z.of_int 24))) edge), (1, Fun.const 0)
  | Some start ->
      let year, month, day, time = clock start in
      let days = edge |> Array.mapi (fun t hours ->
        let passed = rounded (Q.mul hours (Q.of_int 3_600_000_000)) in
        let days = Z.(fdiv (of_int time + passed + ahead.(t) * of_int 1_000_000) (of_int 86_400_000_000)) in
        need (Z.fits_int32 days) "a period is outside the calendar";
        day + Z.to_int days) in
      runs days, runs (Array.map (month_of year month) days)

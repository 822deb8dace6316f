(* Turns a certificate's evidence into the plans and multipliers of Check.v, and works out those
   that the format leaves to the checker. The theorem holds for any evidence, so a mistake here
   can only make the checker refuse. The functions that it gives must only be pure. *)

open Json
open Values
open Subject
open Multipliers

(* Devices *)

(* The plan with a profile. A store's other quantities are in [inner], if that is given. *)
let plan (c : C.case) (d : C.device) ?inner power : C.plan =
  let kept f = later (fun () -> C.memo c.periods f) and nothing = Fun.const zero in
  let levels start next = later (fun () ->
    let found = Array.make c.periods zero in
    for t = 0 to pred c.periods do found.(t) <- next t (if t = 0 then start else found.(pred t)) done;
    Array.get found) in
  match d.kind, Option.map vector inner with
  | Battery (_, start, _), _ ->
      let level = levels start (fun t before -> before + c.step_hours t * power t) in
      (function Power -> power | Level -> level | _ -> nothing)
  | Store _, Some given ->
      let read name = kept (fun t -> given (dated name t)) in
      let charge = read "charge" and discharge = read "discharge" in
      let spilled = read "spilled" and level = read "level" in
      (function Power -> power | Charge -> charge | Discharge -> discharge | Spilled -> spilled | _ -> level)
  | Store s, None ->
      let charge t = C.pos (power t) and discharge t = C.pos (C.qopp (power t)) in
      let level = levels (C.value s.initial) (fun t before -> C.qred (C.next_level c s t before (charge t) (discharge t) zero)) in
      (function Power -> power | Charge -> charge | Discharge -> discharge | Level -> level | _ -> nothing)
  | _ -> (function Power -> power | _ -> nothing)

let move s j ?profile json =
  let power = match profile, find "profile" json with
    | Some u, _ -> u | None, Some u -> Subject.profile s.case.periods u | None, None -> s.schedule j in
  plan s.case (s.case.device_at j) ?inner:(find "inner" json) power

(* A load reaches its largest power by filling its periods, the one that can take most first. *)
let fullest (c : C.case) (d : C.device) energy = later (fun () ->
  let power = Array.make c.periods zero and left = ref energy and first = ref 0 in
  let most t = C.qmin (C.value (C.highest d t)) (!left / c.step_hours t) in
  let fill t = power.(t) <- most t; left := !left - c.step_hours t * power.(t) in
  for t = 1 to pred c.periods do if C.less (most !first) (most t) then first := t done;
  fill !first;
  for t = 0 to pred c.periods do if t <> !first && sign !left > 0 then fill t done;
  Array.get power)

(* Without losses, charging and discharging at once only adds to a store's cost. *)
let without_overlap (store : C.store) (x : C.plan) : C.plan = function
  | Charge | Discharge as side -> fun t ->
      let lossless = C.qeq_bool (store.charge_efficiency t * store.discharge_efficiency t) one in
      if lossless then x side t - C.qmin (x Charge t) (x Discharge t) else x side t
  | other -> x other

let median values =
  let order a b = if C.less a b then -1 else if C.less b a then 1 else 0 in
  if values = [] then zero else List.nth (List.sort order values) (Int.div (pred (List.length values)) 2)

(* The supply side. Each span has its own record, and there is one span or one for each period. *)

let dispatch s spans : C.plan = fun q t ->
  in_span spans (if t < s.case.periods then t else 0) (variable s q t)
let points s records = dispatch s (Array.map (fun record -> vector (part "point" record)) records)
let table s spans : C.table = C.remember s.case (fun r t ->
  if r < C.buses s.case || C.pays_reserve s.case then in_span spans t (key s r t) else zero)

type span = { shift : string -> C.q; point : string -> C.q; duals : string -> C.q }

let span ?(default = empty) json =
  let read name = vector (get ~default:(part name default) name json) in
  { shift = read "shift"; point = read "point"; duals = read "multipliers" }

(* The multipliers of the format are for the hours of the longest period. *)
let clearing s longest ?(taken = []) ?(costed = true) spans : C.clearing =
  let duals = Array.map (fun k -> k.duals) spans and shift = table s (Array.map (fun k -> k.shift) spans) in
  let slopes = table s duals in
  { demand_at = (fun seen r t -> seen r t + shift r t);
    prices = C.remember s.case (fun r t -> slopes r t * longest / s.case.step_hours t);
    dispatch = dispatch s (Array.map (fun k -> k.point) spans);
    duals = of_supply s ~scale:longest ~costed ~taken duals }

(* A tree about the whole case. Each device goes on from the choices that its leaf has taken. *)
let whole_case s longest json : C.leaf C.tree =
  let leaf costed taken json =
    let given = indexed (part "devices" json) in
    let own block = List.filter_map (fun (b, choice) -> if b = block then Some choice else None) taken in
    { C.costed;  plane = clearing s longest ~taken:(own 0) ~costed (Array.map (fun k -> span k) (parts "spans" json));
      device_proof = fun j ->
        device_proof s j ~taken:(own (succ j)) ~costed (Option.value (given s.devices.ids.(j)) ~default:empty) } in
  tree (any_choice s) ~ray:(leaf false) (leaf true) json

(* Format 2 has one leaf, whose parts are kept with the devices. *)
let floor_of_format_2 s ~costed json =
  let own = List.map (fun (id, given) -> id, part "multipliers" (part "floor" given)) (pairs (part "devices" json)) in
  let leaf = Record ["spans", List (parts "floor" json); "devices", Record own] in
  if costed then leaf else List [| Record ["ray", leaf] |]

(* The share of the drift that a span's shift takes. Its ray, scaled, shows that no less would do. *)
let share_of s firsts (drift : C.table) =
  let c = s.case and read name = Array.map (fun first -> vector (part name first)) firsts in
  let shift = table s (read "shift") and slopes = table s (read "ray") in
  let rows = succ (C.buses c) and together = C.joined c in
  fun i ->
    let gather combine f =
      let periods = if not together then [i] else if i = 0 then List.init c.periods Fun.id else [] in
      List.fold_left (fun z t -> List.fold_left (fun z r -> combine z (f r t)) z (List.init rows Fun.id)) zero periods in
    let share = gather C.qmax (fun r t -> if sign (shift r t) = 0 then zero else C.qabs (shift r t) / drift r t) in
    let relief = lazy (gather ( + ) (fun r t -> C.qabs (slopes r t) * drift r t)) in
    let rays = lazy (of_supply s ~scale:one ~costed:false ~taken:[] [| vector (part "ray" (in_span firsts i)) |]) in
    share, fun (label : C.label) ->
      (match label with
       | Above (r, t) -> C.pos (C.qopp (slopes r t))
       | Below (r, t) -> C.pos (slopes r t)
       | _ -> Lazy.force rays label) / Lazy.force relief

(* A side's direction may be that of another period, which is then moved to period t. *)
let direction s sides r t side = match get "direction" side with
  | Int _ as other ->
      let moved (name, z) = dated (String.sub name 0 (Option.value (String.rindex_opt name '/') ~default:0)) t, z in
      Record (List.map moved (pairs (part "direction" (Option.value (sides (key s r (whole other))) ~default:empty))))
  | given -> given

(* A claim that is [exact] needs the cheapest of the plans that have the schedule's profile. *)
let about s longest ~feasible ~exact ~alone json j : C.device_evidence =
  let c = s.case in
  let d = c.device_at j in
  let proof ?(costed = true) key json = device_proof s j ~taken:[] ~costed (part key json) in
  let index json = whole (get ~default:(Int Z.zero) "vector" json) in
  let moved key default = match find key json with Some given -> move s j given | None -> default in
  let near = move s j (part "near" json) and cost = part "cost" json in
  let nudged = moved "nudged" near in
  let near = if feasible && not (has "near" json) then nudged else near in
  let cheapest plan = match d.kind with
    | Store store when exact -> if has "cost" json then move s j cost else without_overlap store plan
    | _ -> plan in
  let in_its_periods f = List.filter_map (fun t -> if d.available t then Some (f t) else None) (List.init c.periods Fun.id) in
  let duals costed taken json = of_device s j ~costed ~taken:(List.map snd taken) (part "multipliers" json) in
  { written = plan c d (s.schedule j);
    cheapest = move s j cost;  cheapest_duals = proof "multipliers" cost;
    nearest_duals = proof ~costed:false "nearest" cost;
    reach = (match d.kind with Load (energy, _, _, _) -> plan c d (fullest c d energy) | _ -> moved "reach" near);
    reach_duals = (fun up t -> match d.kind with
      | Load _ -> Leaf (By (function Energy -> C.qopp one / c.step_hours t | _ -> zero))
      | _ -> proof ~costed:false (dated (if up then "1" else "-1") t) (part "limits" json));
    median_of = (fun f -> median (in_its_periods f));
    lowest_of = (fun f -> match in_its_periods f with first :: rest -> List.fold_left C.qmin first rest | [] -> zero);
    regret_proof = part "regret" json |> tree (own_choice s j)
      ~ray:(fun taken json -> C.Ray (duals false taken json))
      (fun taken json -> C.By (index json, duals true taken json));
    near = cheapest near;  near_vector = index (part "near" json);  near_duals = proof "multipliers" (part "near" json);
    nudged = cheapest nudged;  alone = Option.map (whole_case s longest) alone;
    rival = moved "rival" nudged }

(* With [exactly], the least cost is to be that of the schedule itself, at its own dispatch. *)
let read s (claim : C.claim) ~exactly json : C.evidence =
  let list key = parts key json and longest = C.largest s.case.periods s.case.step_hours in
  let clearings = Array.map items (list "clearings") in
  let firsts = Array.map (fun records -> records.(0)) clearings and priced = has "clearings" json in
  let options = Array.map (fun records -> Array.map (span ~default:records.(0)) records) clearings in
  let vectors = list "vectors" and sides = indexed (part "sides" json) and alone = indexed (part "alone" json) in
  let given = let found = indexed (part "devices" json) in fun j -> Option.value (found s.devices.ids.(j)) ~default:empty in
  let moved j given profile = {
    C.mover = j;  move_to = later (fun () -> move s j ?profile given);
    direction = dispatch s (Array.map vector (parts "directions" given)) } in
  let largest = part "largest" json in
  let exact = exactly || match claim with Judged { verdict = Equilibrium } -> true | _ -> false in
  let feasible = match claim with Judged { verdict = Feasible } -> true | _ -> false in
  let costed = match claim with Judged f -> Option.is_some f.social_gap | _ -> false in
  let defaults = if priced then firsts else list "nudged" in
  let supply_proof ~costed json = supply_proof s ~scale:longest ~costed json in
  { about = C.memo s.case.devices (fun j -> about s longest ~feasible ~exact ~alone:(alone s.devices.ids.(j)) (given j) j);
    own_clearing = clearing s longest (Array.map (fun records -> records.(0)) options);
    vectors = Array.length vectors;
    vector = (fun k ->
      clearing s longest (Array.map2 (fun records pick -> records.(whole pick)) options (items vectors.(k))));
    share_of = share_of s firsts;
    side = (fun r t -> sides (key s r t) |> Option.map (fun side ->
      Z.sign (big (get "sign" side)) > 0, dispatch s [| vector (direction s sides r t side) |]));
    largest_move = moved (Option.value (optional s.devices.index "device" largest) ~default:0) largest None;
    witness_move = (match claim with
      | Judged { verdict = NotEquilibrium (j, profile, _) } -> moved j (get "witness" json) (Some profile)
      | _ -> moved 0 empty None);
    floor = whole_case s longest (if s.format = 2 then floor_of_format_2 s ~costed json else part "floor" json);
    stops = List.map number (Array.to_list (list "stops"));
    ceiling = points s (Array.mapi (fun k record -> if has "point" record then record else defaults.(k)) (list "ceiling"));
    by_cost = exactly || has "nudged" json;
    nudged_dispatch = points s (if not exactly then list "nudged" else if priced then firsts else list "bill");
    billed_dispatch = points s (list "bill");
    bill_proof = (fun t -> supply_proof ~costed:true (part "multipliers" (in_span (list "bill") t)));
    ray = (match claim with
      | Impossible j -> device_proof s j ~taken:[] ~costed:false (part "ray" (given j))
      | _ -> supply_proof ~costed:false (part "ray" json)) }

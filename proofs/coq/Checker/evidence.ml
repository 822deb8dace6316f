(* Turns a certificate's evidence into the plans and multipliers of Check.v, and works out those
   that the format leaves to the checker. The theorem holds for any evidence, so a mistake here
   can only make the checker refuse. The functions that it gives must only be pure. *)

open Json
open Subject

let ( + ) = C.plus
let ( * ) a b = C.qred (C.qmult a b)
let ( - ) a b = a + C.qopp b
let ( / ) a b = a * C.qinv b
let empty = Record []
let part key json = get ~default:empty key json
let dated name t = name ^ "/" ^ string_of_int t
let later make = let value = lazy (make ()) in fun key -> Lazy.force value key

(* Numbers by name. Those left out are 0. *)
let vector json = later (fun () ->
  let found = indexed json in
  fun name -> match found name with Some value -> number value | None -> zero)

(* Devices *)

let multipliers (c : C.case) (d : C.device) ~costed json : C.multipliers =
  let y = vector json in
  function
  | Energy -> (match d.kind with Load (_, Some short, _, _) when costed -> y "energy" - short | _ -> y "energy")
  | Stored t -> y (dated "stored" t)
  | Net t -> y (dated "net" t)
  | Final -> y "final"
  | Limit k -> y (dated "constraint" k)
  | Missed t -> y (dated "missed" t)
  | ByPower t -> y (dated "by power" t) / c.step_hours
  | Above (_, t) -> y (dated "near/charge" t)
  | Below (_, t) -> y (dated "near/discharge" t)
  | _ -> zero

(* The plan with a profile. A store's other quantities are in [inner], if that is given. *)
let plan (c : C.case) (d : C.device) ?inner power : C.plan =
  let kept f = later (fun () -> C.memo c.periods f) and nothing = Fun.const zero in
  match d.kind, Option.map vector inner with
  | Battery (_, start, _), _ ->
      let level = later (fun () ->
        let levels = Array.make c.periods zero in
        for t = 0 to pred c.periods do
          levels.(t) <- (if t = 0 then start else levels.(pred t)) + c.step_hours * power t
        done;
        Array.get levels) in
      (function Power -> power | Level -> level | _ -> nothing)
  | Store _, Some given ->
      let read name = kept (fun t -> given (dated name t)) in
      let charge = read "charge" and discharge = read "discharge" in
      let spilled = read "spilled" and level = read "level" in
      (function Power -> power | Charge -> charge | Discharge -> discharge | Spilled -> spilled | _ -> level)
  | _ -> (function
      | Power -> power | Charge -> fun t -> C.pos (power t) | Discharge -> fun t -> C.pos (C.qopp (power t))
      | _ -> nothing)

let move s j ?profile json =
  let power = match profile, find "profile" json with
    | Some u, _ -> u | None, Some u -> Subject.profile s.case.periods u | None, None -> s.schedule j in
  plan s.case (s.case.device_at j) ~inner:(part "inner" json) power

(* A load reaches its largest power by filling its periods, that of the highest limit first. *)
let fullest (c : C.case) (d : C.device) energy = later (fun () ->
  let most t = C.value (C.highest d t) and first = ref 0 in
  let power = Array.make c.periods zero and left = ref (energy / c.step_hours) in
  let fill t = power.(t) <- C.qmin (most t) !left; left := !left - power.(t) in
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

let about s ~exact ~costed json j : C.device_evidence =
  let c = s.case in
  let d = c.device_at j in
  let duals ?(costed = true) json = multipliers c d ~costed (part "multipliers" json) in
  let index json = whole (get ~default:(Int Z.zero) "vector" json) in
  let near = move s j (part "near" json) and cost = part "cost" json in
  let or_near key = match find key json with Some given -> move s j given | None -> near in
  { written = plan c d (s.schedule j);
    cheapest = move s j cost;  cheapest_duals = duals cost;
    nearest_duals = multipliers c d ~costed:false (part "nearest" cost);
    reach = (match d.kind with Load (energy, _, _, _) -> plan c d (fullest c d energy) | _ -> or_near "reach");
    reach_duals = (fun up t -> match d.kind with
      | Load _ -> Fun.const (C.qopp one / c.step_hours)
      | _ -> multipliers c d ~costed:false (part (dated (if up then "1" else "-1") t) (part "limits" json)));
    regret_vector = index (part "regret" json);  regret_duals = duals (part "regret" json);
    near = (match d.kind with
      | Store store when exact -> if has "cost" json then move s j cost else without_overlap store near
      | _ -> near);
    near_vector = index (part "near" json);  near_duals = duals (part "near" json);
    rival = or_near "rival";  floor_duals = duals ~costed (part "floor" json) }

(* The supply side. Each span has its own record, and there is one span or one for each period. *)

let key s r t = dated (if r < C.buses s.case then "balance/" ^ s.buses.ids.(r) else "reserve") t

let rec quantity s : C.quantity -> string = function
  | Bought -> "import" | Sold -> "export"
  | Flow l -> "flow/" ^ s.lines.ids.(l) | Angle b -> "angle/" ^ s.buses.ids.(b)
  | Output g -> "output/" ^ s.generators.ids.(g) | Held g -> "held/" ^ s.generators.ids.(g)
  | Sent k -> "link/" ^ s.links.ids.(k) | Paid q -> "cost/" ^ quantity s q
  | _ -> ""

let in_span spans t = spans.(if Array.length spans = 1 then 0 else t)
let dispatch s spans : C.plan = fun q t -> in_span spans t (if q = Peak then "peak" else dated (quantity s q) t)

let supply_duals s spans : C.multipliers =
  let y name t = in_span spans t (dated name t) in
  function
  | Balance (r, t) -> in_span spans t (key s r t)
  | PeakRow t -> y "peak" t
  | Law (l, t) -> y ("law/flow/" ^ s.lines.ids.(l)) t
  | Across (l, t) -> y ("angle-difference/" ^ s.lines.ids.(l)) t
  | Headroom (g, t) -> y ("headroom/" ^ s.generators.ids.(g)) t
  | Ramp (Output g, t) -> y ("output-ramp/" ^ s.generators.ids.(g)) t
  | Ramp (Sent k, t) -> y ("link-ramp/" ^ s.links.ids.(k)) t
  | Piece (q, k, t) -> y (dated ("piece/" ^ quantity s q) k) t
  | Budget b -> spans.(0) ("budget/" ^ s.budgets.ids.(b))
  | _ -> zero

let table s spans : C.table = C.remember s.case (fun r t ->
  if r < C.buses s.case || C.pays_reserve s.case then in_span spans t (key s r t) else zero)

type span = { shift : string -> C.q; point : string -> C.q; duals : string -> C.q }

let span ?(default = empty) json =
  let read name = vector (get ~default:(part name default) name json) in
  { shift = read "shift"; point = read "point"; duals = read "multipliers" }

(* The multipliers of the format are per hour. *)
let clearing s spans : C.clearing =
  let duals = Array.map (fun k -> k.duals) spans and shift = table s (Array.map (fun k -> k.shift) spans) in
  { demand_at = (fun seen r t -> seen r t + shift r t);  prices = table s duals;
    dispatch = dispatch s (Array.map (fun k -> k.point) spans);
    duals = (let y = supply_duals s duals in fun label -> s.case.step_hours * y label) }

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
    let rays = lazy (supply_duals s [| vector (part "ray" (in_span firsts i)) |]) in
    share, fun (label : C.label) ->
      (match label with
       | Above (r, t) -> C.pos (C.qopp (slopes r t))
       | Below (r, t) -> C.pos (slopes r t)
       | _ -> Lazy.force rays label) / Lazy.force relief

let read s (claim : C.claim) json : C.evidence =
  let list key = items (get ~default:(List [||]) key json) in
  let clearings = Array.map items (list "clearings") in
  let firsts = Array.map (fun records -> records.(0)) clearings in
  let options = Array.map (fun records -> Array.map (span ~default:records.(0)) records) clearings in
  let vectors = list "vectors" and sides = indexed (part "sides" json) in
  let given = let found = indexed (part "devices" json) in fun j -> Option.value (found s.devices.ids.(j)) ~default:empty in
  let moved j given profile = {
    C.mover = j;  move_to = later (fun () -> move s j ?profile given);
    direction = dispatch s (Array.map vector (items (get ~default:(List [||]) "directions" given))) } in
  let largest = part "largest" json in
  let exact, costed = match claim with
    | Judged f -> (match f.verdict with Equilibrium -> true | _ -> false), Option.is_some f.social_gap
    | _ -> false, false in
  { about = C.memo s.case.devices (fun j -> about s ~exact ~costed (given j) j);
    own_clearing = clearing s (Array.map (fun records -> records.(0)) options);
    vectors = Array.length vectors;
    vector = (fun k -> clearing s (Array.map2 (fun records pick -> records.(whole pick)) options (items vectors.(k))));
    share_of = share_of s firsts;
    side = (fun r t -> sides (key s r t) |> Option.map (fun side ->
      Z.sign (big (get "sign" side)) > 0, dispatch s [| vector (get "direction" side) |]));
    largest_move = moved (Option.value (optional s.devices.index "device" largest) ~default:0) largest None;
    witness_move = (match claim with
      | Judged { verdict = NotEquilibrium (j, profile, _) } -> moved j (get "witness" json) (Some profile)
      | _ -> moved 0 empty None);
    floor = clearing s (Array.map (fun record -> span record) (list "floor"));
    ceiling = dispatch s (Array.mapi (fun k record -> (span ~default:firsts.(k) record).point) (list "ceiling"));
    device_ray = (match claim with
      | Impossible j -> multipliers s.case (s.case.device_at j) ~costed:false (part "ray" (given j))
      | _ -> Fun.const zero);
    supply_ray = clearing s [| span (Record ["multipliers", part "ray" json]) |] }

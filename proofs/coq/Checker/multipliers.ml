(* Finds the multipliers of the checker's rows under the names of the format, and reads its trees.
   Like evidence.ml, this file need not be trusted. *)

open Json
open Values
open Subject

let ( + ) = C.plus
let ( * ) a b = if sign a = 0 || sign b = 0 then zero else C.qred (C.qmult a b)
let ( - ) a b = a + C.qopp b
let ( / ) a b = a * C.qinv b
let empty = Record []
let part key json = get ~default:empty key json
let dated name t = name ^ "/" ^ string_of_int t
let later make = let value = lazy (make ()) in fun key -> Lazy.force value key
let in_span spans t = spans.(if Array.length spans = 1 then 0 else t)

(* Numbers by name. Those left out are 0. *)
let vector json = later (fun () ->
  let found = indexed json in
  fun name -> match found name with Some value -> number value | None -> zero)

(* Names *)

let key s r t = dated (if r < C.buses s.case then "balance/" ^ s.buses.(r) else "reserve") t

let rec quantity s : C.quantity -> string = function
  | Power -> "power" | Charge -> "charge" | Discharge -> "discharge" | Curtailed -> "curtailed"
  | Helper Part -> "part" | Helper Begun -> "begun" | Helper Ended -> "ended"
  | Helper Bought -> "import" | Helper Sold -> "export" | Served b -> "drawn/" ^ s.buses.(b)
  | Flow l -> "flow/" ^ s.lines.ids.(l) | Back l -> "back-flow/" ^ s.lines.ids.(l)
  | Angle b -> "angle/" ^ s.buses.(b) | SquaredVoltage b -> "squared-voltage/" ^ s.buses.(b)
  | Output g -> "output/" ^ s.generators.ids.(g) | Held g -> "held/" ^ s.generators.ids.(g)
  | Sent k -> "link/" ^ s.links.ids.(k)
  | Reactive q -> "reactive-" ^ quantity s q | Paid q -> "cost/" ^ quantity s q
  | _ -> ""

(* The charge under the key [demand_charge] has only the variable "peak", which is its one tier too. *)
let is_simplest s k = k = Array.length (parts "demand_charges" s.supply)
let variable s (q : C.quantity) t = match q with
  | Helper (Peak (k, _) | Tier (k, _, _)) when is_simplest s k -> "peak"
  | Helper (Peak (k, m)) -> dated (dated "peak" k) m
  | Helper (Tier (k, m, j)) -> dated (dated (dated "tier" k) m) j
  | _ -> dated (quantity s q) t

let choice s : C.choice -> string = function
  | Side t -> dated "side" t | On t -> dated "on" t | OnOff t -> dated "on-off" t | Run t -> dated "run" t
  | Meter t -> dated "meter" t
  | Charging (b, t) -> dated ("charging/" ^ s.buses.(b)) t
  | Discharging (b, t) -> dated ("discharging/" ^ s.buses.(b)) t
  | Fall (k, m, j) -> dated (dated (dated "fall" k) m) j

(* The weight of a variable in a hull. Once its choice is [taken], the boxes say more than the hull. *)
let in_hull s y taken c q t =
  let name = choice s c ^ "/" ^ variable s q t in
  let weight = y ("above/" ^ name) + y ("below/" ^ name) in
  if sign weight = 0 || List.mem c taken then zero else weight

let of_device s j ~costed ~taken json : C.multipliers =
  let y = vector json in
  function
  | Energy -> (match (s.case.device_at j).kind with
      | Load (_, Some short, _, _) when costed -> y "energy" - short | _ -> y "energy")
  | Stored t -> y (dated "stored" t)
  | Net t -> y (dated "net" t)
  | Final -> y "final"
  | Limit k -> y (dated "constraint" k)
  | Missed t -> y (dated "missed" t)
  | ByPower t -> y (dated "by power" t) / s.case.step_hours t
  | Above (_, t) -> y (dated "near/charge" t)
  | Below (_, t) -> y (dated "near/discharge" t)
  | Parts -> y "parts"
  | Rises (h, t) -> y (variable s (Helper h) t)
  | Length t -> C.qopp (y (dated "length" t))
  | Daily k -> y (dated "daily" k)
  | Gives t -> y (dated "given" t)
  | Hull (c, q, t) -> if pairs json = [] then zero else in_hull s y taken c q t
  | _ -> zero

let of_supply s ~scale ~costed ~taken spans : C.multipliers =
  let y name t = in_span spans t (dated name t) in
  let given : C.multipliers = function
    | Balance (r, t) -> in_span spans t (key s r t)
    | Group (l, t) -> y ("limit/" ^ text (get "name" (parts "limits" s.supply).(l))) t
    | PeakRow (k, m, t) -> y (variable s (Helper (Peak (k, m))) t) t
    | Tiers (k, _) when is_simplest s k -> if costed then number (get "demand_charge" s.supply) / scale else zero
    | Tiers (k, m) -> spans.(0) (dated (dated "tiers" k) m)
    | Law (q, t) -> y ("law/" ^ quantity s q) t
    | Across (l, t) -> y ("angle-difference/" ^ s.lines.ids.(l)) t
    | Edge (q, k, t) -> y (dated ("polygon/" ^ quantity s q) k) t
    | ReactiveBalance (b, t) -> y ("reactive-balance/" ^ s.buses.(b)) t
    | Headroom (g, t) -> y ("headroom/" ^ s.generators.ids.(g)) t
    | Ramp (Output g, t) -> y ("output-ramp/" ^ s.generators.ids.(g)) t
    | Ramp (Sent k, t) -> y ("link-ramp/" ^ s.links.ids.(k)) t
    | Piece (q, k, t) -> y (dated ("piece/" ^ quantity s q) k) t
    | Budget b -> spans.(0) ("budget/" ^ s.budgets.ids.(b))
    | Hull (c, q, t) -> in_hull s (in_span spans t) taken c q t
    | _ -> zero in
  fun label -> scale * given label

(* Trees. A choice is read as its block, its name and the number of its alternatives. *)

let index word = match int_of_string_opt word with
  | Some k when k >= 0 && string_of_int k = word -> k | _ -> bad "a choice is unknown"

let own_choice s j words : int * C.choice * int = match words with
  | ["side"; t] -> 0, Side (index t), 2
  | ["on"; t] -> 0, On (index t), 2
  | ["on-off"; t] -> 0, OnOff (index t), 3
  | ["run"; t] -> 0, Run (index t), if (s.case.device_at j).available (index t) then 3 else 2
  | _ -> bad "a choice is unknown"

let site_choice s words : int * C.choice * int =
  let circuit name = match List.assoc_opt name (List.mapi (fun b id -> id, b) (Array.to_list s.buses)) with
    | Some b -> b | None -> bad "a choice is unknown" in
  match words with
  | ["meter"; t] -> 0, Meter (index t), 2
  | ["charging"; b; t] -> 0, Charging (circuit b, index t), 2
  | ["discharging"; b; t] -> 0, Discharging (circuit b, index t), 2
  | ["fall"; k; m; j] -> 0, Fall (index k, index m, index j), 2
  | _ -> bad "a choice is unknown"

let any_choice s = function
  | "device" :: j :: words -> let _, choice, n = own_choice s (index j) words in succ (index j), choice, n
  | words -> site_choice s words

(* A tree is one leaf, or its nodes in preorder. A leaf is read with the choices on its path. *)
let tree choice ~ray leaf json =
  let nodes = match json with List nodes -> nodes | one -> [| one |] and next = ref 0 in
  let rec read taken =
    need (!next < Array.length nodes) "a tree lacks a branch";
    incr next;
    match nodes.(pred !next) with
    | Null -> C.Crossed
    | Text name ->
        let block, c, n = choice (String.split_on_char '/' name) in
        C.Split (block, c, Array.get (Array.init n (fun _ -> read ((block, c) :: taken))))
    | Record ["ray", json] -> C.Leaf (ray taken json)
    | json -> C.Leaf (leaf taken json) in
  let found = read [] in
  need (!next = Array.length nodes) "a tree has nodes left over";
  found

let proof choice read ~taken ~costed json : C.proof =
  let y costed path json = read ~costed ~taken:(List.map snd path @ taken) json in
  json |> tree choice ~ray:(fun path json -> C.Ray (y false path json)) (fun path json -> C.By (y costed path json))

let device_proof s j = proof (own_choice s j) (of_device s j)
let supply_proof s ~scale =
  proof (site_choice s) (fun ~costed ~taken json -> of_supply s ~scale ~costed ~taken [| vector json |]) ~taken:[]

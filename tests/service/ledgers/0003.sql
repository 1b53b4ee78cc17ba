BEGIN TRANSACTION;
CREATE TABLE acars_blocks (
	id TEXT NOT NULL, 
	series TEXT NOT NULL, 
	block TEXT NOT NULL, 
	text TEXT NOT NULL, 
	received_s DOUBLE NOT NULL, 
	is_dated BOOLEAN NOT NULL, 
	is_waiting BOOLEAN NOT NULL, 
	kept_s DOUBLE NOT NULL, 
	PRIMARY KEY (id)
);
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0003');
CREATE TABLE ballast (
	id INTEGER NOT NULL, 
	body BLOB NOT NULL, 
	PRIMARY KEY (id)
);
CREATE TABLE basis (
	name TEXT NOT NULL, 
	digest TEXT NOT NULL, 
	body TEXT NOT NULL, 
	PRIMARY KEY (name)
);
INSERT INTO "basis" VALUES('method','4b227777d4dd1fc61c6f884f48641d02','4');
INSERT INTO "basis" VALUES('policy','183d3098ca7fa0702bb9cb538eae897c','{"watch_damage":0.5,"warning_damage":0.7,"critical_damage":0.9,"horizon_cycles":null,"default_engine_type":"cmapss-90k"}');
INSERT INTO "basis" VALUES('engine_type:cmapss-90k','5fee67b42339d8df0598823e30132d83','{"format":1,"name":"cmapss-90k","version":1,"description":"NASA''s C-MAPSS research engine of 90,000 lbf, fitted to the runs of Abbas (2010).","strain_limit_pct":{"value":0.5,"source":"Abbas (2010): the end of the blade''s life."},"surfaces":{"takeoff":{"link":"log","ranges":{"sea_level_temp_f":[30.0,100.0],"mach":[0.2,0.3],"tra_deg":[80.0,100.0],"fan":[0.0,6.0],"lpc":[0.0,6.0],"hpc":[0.0,6.0],"hpt":[0.0,6.0],"lpt":[0.0,6.0]},"terms":{"1":1.680098,"sea_level_temp_f":1.417974,"mach":0.423519,"tra_deg":0.277282,"fan":0.069005,"lpc":0.040299,"hpc":0.169625,"hpt":0.06334,"lpt":0.121401,"hpc*hpc":-0.081809,"hpc*hpt":-0.187203,"hpc*lpt":-0.025864,"hpt*hpt":-0.148164,"hpt*lpt":-0.066012,"lpt*lpt":0.042561},"typical":{},"residual_sigma":0.078,"source":"Fitted to 42 runs of Abbas (2010)."},"climb":{"link":"log","ranges":{"altitude_ft":[20000.0,38000.0],"rate_fpm":[1300.0,2200.0],"mach":[0.45,0.75],"tra_deg":[72.0,88.0],"fan":[0.0,8.0],"lpc":[0.0,8.0],"hpc":[0.0,8.0],"hpt":[0.0,8.0],"lpt":[0.0,8.0]},"terms":{"1":4.157517,"altitude_ft":0.018086,"rate_fpm":-0.225464,"mach":0.254741,"tra_deg":0.337171,"fan":0.065082,"lpc":0.036751,"hpc":0.322178,"hpt":0.223629,"lpt":0.160686,"rate_fpm*rate_fpm":0.05472,"rate_fpm*mach":-0.013568,"rate_fpm*tra_deg":0.003731,"rate_fpm*fan":-0.015503,"rate_fpm*lpc":-0.010834,"rate_fpm*hpc":-0.008965,"rate_fpm*hpt":0.0,"rate_fpm*lpt":-0.01666,"mach*mach":0.106076,"mach*tra_deg":-0.028845,"mach*fan":0.000089,"mach*lpc":0.008485,"mach*hpc":-0.039682,"mach*hpt":-0.017013,"mach*lpt":-0.002452,"tra_deg*tra_deg":-0.074433,"tra_deg*fan":0.009294,"tra_deg*lpc":0.01181,"tra_deg*hpc":-0.06818,"tra_deg*hpt":-0.072341,"tra_deg*lpt":-0.006174,"fan*fan":-0.014378,"fan*lpc":-0.005623,"fan*hpc":-0.005394,"fan*hpt":0.0,"fan*lpt":-0.000255,"lpc*lpc":0.0,"lpc*hpc":0.0,"lpc*hpt":0.0,"lpc*lpt":0.0,"hpc*hpc":-0.029444,"hpc*hpt":-0.112042,"hpc*lpt":-0.029027,"hpt*hpt":0.0,"hpt*lpt":-0.022233,"lpt*lpt":-0.021824},"typical":{},"residual_sigma":0.066,"source":"Fitted to 199 runs of Abbas (2010)."},"cruise":{"link":"log","ranges":{"altitude_ft":[20000.0,38000.0],"mach":[0.6,0.75],"tra_deg":[56.0,73.0],"fan":[0.0,8.0],"lpc":[0.0,8.0],"hpc":[0.0,8.0],"hpt":[0.0,8.0],"lpt":[0.0,8.0]},"terms":{"1":2.473027,"altitude_ft":-0.836674,"mach":0.013643,"tra_deg":0.470083,"fan":0.059997,"lpc":0.031126,"hpc":0.420809,"hpt":0.373187,"lpt":0.164807,"altitude_ft*altitude_ft":0.115148,"altitude_ft*tra_deg":-0.029153,"altitude_ft*hpc":-0.028482,"altitude_ft*hpt":-0.046351,"altitude_ft*lpt":-0.000839,"tra_deg*tra_deg":-0.013885,"tra_deg*hpc":0.007013,"tra_deg*hpt":-0.017862,"tra_deg*lpt":0.018739,"hpc*hpc":0.019304,"hpc*hpt":0.04019,"hpc*lpt":0.007107,"hpt*hpt":0.051922,"hpt*lpt":-0.015256,"lpt*lpt":0.015019},"per_duration_s":3600.0,"typical":{},"residual_sigma":0.051,"source":"Fitted to 69 runs of Abbas (2010). Assumed to be for 60 minutes: the thesis gives no duration."},"descent":{"link":"log","ranges":{"altitude_ft":[20000.0,38000.0],"rate_fpm":[1000.0,3000.0],"mach":[0.5,0.7],"tra_deg":[0.0,40.0],"fan":[0.0,6.0],"lpc":[0.0,6.0],"hpc":[0.0,6.0],"hpt":[0.0,6.0],"lpt":[0.0,6.0]},"terms":{"1":0.695158,"altitude_ft":-0.22852,"rate_fpm":0.307638,"mach":-0.16261,"tra_deg":0.298133,"fan":0.00087,"lpc":0.0,"hpc":0.079455,"hpt":0.073507,"lpt":0.020296,"hpc*hpc":0.0143,"hpc*hpt":0.025563,"hpc*lpt":0.010477,"hpt*hpt":0.015726,"hpt*lpt":0.009819,"lpt*lpt":0.0},"typical":{},"residual_sigma":0.106,"source":"Fitted to 51 runs of Abbas (2010)."}},"throttle_map":{"n1_corrected_pct":[84.9,100.0],"tra_deg":[60.0,100.0],"source":"NASA''s C-MAPSS FD002 data: 2028 rpm at 60 degrees and 2388 rpm at 100."},"ageing":{"cycles":[0.0,200.0],"health_pct":{"fan":[0.0,8.0],"lpc":[0.0,8.0],"hpc":[0.0,8.0],"hpt":[0.0,8.0],"lpt":[0.0,8.0]},"wash_recovery":0.5,"trend_cycles":5.0,"source":"Abbas (2010) has 0 to 8 % over an engine''s life. The rest is assumed."},"uncertainty":{"budget":[{"name":"Material creep strength","kind":"scatter","sigma":0.35,"sensitivity":1.0,"source":"Assumed."},{"name":"Blade geometry and cooling","kind":"scatter","sigma":0.15,"sensitivity":1.0,"source":"Assumed."},{"name":"Metal temperature and stress model","kind":"uncertainty","sigma":0.3,"sensitivity":1.0,"source":"Assumed."},{"name":"Creep law","kind":"uncertainty","sigma":0.25,"sensitivity":1.0,"source":"Assumed."},{"name":"Linear damage summation","kind":"uncertainty","sigma":0.2,"sensitivity":1.0,"source":"Assumed."},{"name":"Response surface","kind":"uncertainty","sigma":0.066,"sensitivity":1.0,"source":"Measured: the leave-one-out errors, weighted by the reference flight''s strain."}],"correlations":[],"widening":{"assumed_power":0.5,"power_from_n1":0.3,"borrowed_power":0.1,"assumed_health":0.3,"assumed_airspeed":0.15,"assumed_temperature":0.1,"assumed_altitude":0.1,"assumed_takeoff":0.05,"extrapolated":0.1,"partial_flight":0.5,"data_gap":0.15,"bad_samples":0.15,"frozen_sensor":0.3,"unrecorded_flights":0.3,"assumed_usage":0.5},"gauge_sigma":0.1,"gauge_resolution_pct":0.01,"source":"The method is Johannesson et al.''s VMEA. Widening and gauge are assumed."},"reference_usage":{"flight_hours":1.53,"cycles_per_day":3.0,"source":"The flight at the centre of Table 5.1. Cycles per day are assumed."}}');
CREATE TABLE bookmarks (
	topic TEXT NOT NULL, 
	partition INTEGER NOT NULL, 
	topic_id TEXT NOT NULL, 
	next_offset BIGINT NOT NULL, 
	lost BIGINT NOT NULL, 
	lost_s DOUBLE NOT NULL, 
	PRIMARY KEY (topic, partition)
);
CREATE TABLE checkpoints (
	engine TEXT NOT NULL, 
	number INTEGER NOT NULL, 
	time_s DOUBLE NOT NULL, 
	history BLOB NOT NULL, 
	PRIMARY KEY (engine, number)
);
CREATE TABLE chunks (
	id TEXT NOT NULL, 
	aircraft TEXT NOT NULL, 
	start_s DOUBLE NOT NULL, 
	end_s DOUBLE NOT NULL, 
	is_final BOOLEAN NOT NULL, 
	received_s DOUBLE NOT NULL, 
	samples BLOB NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "chunks" VALUES('25cd27ab20ff5c100c50ac51ec348e1f','A',1741593600.0,1741594072.0,0,1.79816337002602863307e+09,X'5B5B22616C746974756465222C2022616C7469747564655F6674222C2036305D2C205B226D616368222C20226D616368222C2036305D2C205B22736174222C20227361745F63222C2036305D2C205B22747261222C20227472615F646567222C2036305D5D0A00000000A7F3D94100000002A7F3D94100000004A7F3D94100000006A7F3D94100000008A7F3D9410000000AA7F3D9410000000CA7F3D9410000000EA7F3D94100000010A7F3D94100000012A7F3D94100000014A7F3D94100000016A7F3D94100000018A7F3D9410000001AA7F3D9410000001CA7F3D9410000001EA7F3D94100000020A7F3D94100000022A7F3D94100000024A7F3D94100000026A7F3D94100000028A7F3D9410000002AA7F3D9410000002CA7F3D9410000002EA7F3D94100000030A7F3D94100000032A7F3D94100000034A7F3D94100000036A7F3D94100000038A7F3D9410000003AA7F3D9410000003CA7F3D9410000003EA7F3D94100000040A7F3D94100000042A7F3D94100000044A7F3D94100000046A7F3D94100000048A7F3D9410000004AA7F3D9410000004CA7F3D9410000004EA7F3D94100000050A7F3D94100000052A7F3D94100000054A7F3D94100000056A7F3D94100000058A7F3D9410000005AA7F3D9410000005CA7F3D9410000005EA7F3D94100000060A7F3D94100000062A7F3D94100000064A7F3D94100000066A7F3D94100000068A7F3D9410000006AA7F3D9410000006CA7F3D9410000006EA7F3D94100000070A7F3D94100000072A7F3D94100000074A7F3D94100000076A7F3D9410000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000003333333333236D406666666666267D406666666666DE8540CDCCCCCCCC288D4000000000003A92403333333333DF9540CDCCCCCCCC84994066666666662A9D40CDCCCCCCCC67A0409A999999993AA24033333333330DA4400000000000E0A5400000000000B2A740CDCCCCCCCC84A940666666666657AB4033333333332AAD40CDCCCCCCCCFCAE4033333333B367B0409A9999991951B14066666666663AB24033333333B323B3409A999999190DB4406666666666F6B44033333333B3DFB5409A99999919C9B6406666666666B2B74033333333B39BB8409A9999991985B94066666666666EBA40CDCCCCCCCC57BB409A9999991941BC4066666666662ABD40CDCCCCCCCC13BE409A99999919FDBE406666666666E6BF4066666666E667C040CDCCCCCC8CDCC040333333333351C14066666666E6C5C14000000000A7F3D94100000002A7F3D94100000004A7F3D94100000006A7F3D94100000008A7F3D9410000000AA7F3D9410000000CA7F3D9410000000EA7F3D94100000010A7F3D94100000012A7F3D94100000014A7F3D94100000016A7F3D94100000018A7F3D9410000001AA7F3D9410000001CA7F3D9410000001EA7F3D94100000020A7F3D94100000022A7F3D94100000024A7F3D94100000026A7F3D94100000028A7F3D9410000002AA7F3D9410000002CA7F3D9410000002EA7F3D94100000030A7F3D94100000032A7F3D94100000034A7F3D94100000036A7F3D94100000038A7F3D9410000003AA7F3D9410000003CA7F3D9410000003EA7F3D94100000040A7F3D94100000042A7F3D94100000044A7F3D94100000046A7F3D94100000048A7F3D9410000004AA7F3D9410000004CA7F3D9410000004EA7F3D94100000050A7F3D94100000052A7F3D94100000054A7F3D94100000056A7F3D94100000058A7F3D9410000005AA7F3D9410000005CA7F3D9410000005EA7F3D94100000060A7F3D94100000062A7F3D94100000064A7F3D94100000066A7F3D94100000068A7F3D9410000006AA7F3D9410000006CA7F3D9410000006EA7F3D94100000070A7F3D94100000072A7F3D94100000074A7F3D94100000076A7F3D9410000000000000000FCA9F1D24D62803FFCA9F1D24D62903F7B14AE47E17A943F7B14AE47E17A943F7B14AE47E17A943F7B14AE47E17A943F7B14AE47E17A943F7B14AE47E17A943F7B14AE47E17A943F7B14AE47E17A943F7B14AE47E17A943F7B14AE47E17A943F7B14AE47E17A943F7B14AE47E17A943F7B14AE47E17A943F8FC2F5285C8FB23F88635DDC4603C03FC9E53FA4DFBEC63F0A68226C787ACD3F000000000000D03F5E4BC8073D9BD13FBC96900F7A36D33F19E25817B7D1D43F772D211FF46CD63FD578E9263108D83F33C4B12E6EA3D93F910F7A36AB3EDB3FEE5A423EE8D9DC3F4CA60A462575DE3FD578E9263108E03F849ECDAACFD5E03F33C4B12E6EA3E13FE25817B7D100E23F992A1895D409E23F6EA301BC0512E23F2575029A081BE23FDC4603780B24E23FB1BFEC9E3C2CE23F6891ED7C3F35E23F2063EE5A423EE23FF5DBD7817346E23FACADD85F764FE23F8126C286A757E23F38F8C264AA60E23FEFC9C342AD69E23FC442AD69DE71E23F7B14AE47E17AE23F32E6AE25E483E23F075F984C158CE23FBE30992A1895E23F75029A081B9EE23F4A7B832F4CA6E23F014D840D4FAFE23FD6C56D3480B7E23F8D976E1283C0E23F44696FF085C9E23F19E25817B7D1E23FD0B359F5B9DAE23F88855AD3BCE3E23F00000000A7F3D94100000002A7F3D94100000004A7F3D94100000006A7F3D94100000008A7F3D9410000000AA7F3D9410000000CA7F3D9410000000EA7F3D94100000010A7F3D94100000012A7F3D94100000014A7F3D94100000016A7F3D94100000018A7F3D9410000001AA7F3D9410000001CA7F3D9410000001EA7F3D94100000020A7F3D94100000022A7F3D94100000024A7F3D94100000026A7F3D94100000028A7F3D9410000002AA7F3D9410000002CA7F3D9410000002EA7F3D94100000030A7F3D94100000032A7F3D94100000034A7F3D94100000036A7F3D94100000038A7F3D9410000003AA7F3D9410000003CA7F3D9410000003EA7F3D94100000040A7F3D94100000042A7F3D94100000044A7F3D94100000046A7F3D94100000048A7F3D9410000004AA7F3D9410000004CA7F3D9410000004EA7F3D94100000050A7F3D94100000052A7F3D94100000054A7F3D94100000056A7F3D94100000058A7F3D9410000005AA7F3D9410000005CA7F3D9410000005EA7F3D94100000060A7F3D94100000062A7F3D94100000064A7F3D94100000066A7F3D94100000068A7F3D9410000006AA7F3D9410000006CA7F3D9410000006EA7F3D94100000070A7F3D94100000072A7F3D94100000074A7F3D94100000076A7F3D94114AE47E17A54324014AE47E17A54324014AE47E17A54324014AE47E17A54324014AE47E17A54324014AE47E17A54324014AE47E17A54324014AE47E17A54324014AE47E17A54324014AE47E17A54324014AE47E17A54324014AE47E17A54324014AE47E17A54324014AE47E17A54324014AE47E17A54324014AE47E17A54324014AE47E17A54324014AE47E17A54324014AE47E17A54324014AE47E17A54324014AE47E17A5432401F85EB51B8DE3140295C8FC2F56831403333333333F330407B14AE47E17A304085EB51B81E0530401F85EB51B81E2F403333333333332E4048E17A14AE472D40D7A3703D0A572C40EC51B81E856B2B400000000000802A4014AE47E17A942940A4703D0AD7A32840B81E85EB51B82740CDCCCCCCCCCC2640E17A14AE47E12540F6285C8FC2F5244085EB51B81E0524409A99999999192340AE47E17A142E2240C3F5285C8F42214052B81E85EB512040CDCCCCCCCCCC1E40F6285C8FC2F51C401F85EB51B81E1B403D0AD7A3703D194066666666666617408FC2F5285C8F1540B81E85EB51B81340E17A14AE47E11140000000000000104052B81E85EB510C40A4703D0AD7A30840F6285C8FC2F5044033333333333301400AD7A3703D0AFB3FAE47E17A14AEF33FA4703D0AD7A3E83F333333333333D33F00000000A7F3D94100000002A7F3D94100000004A7F3D94100000006A7F3D94100000008A7F3D9410000000AA7F3D9410000000CA7F3D9410000000EA7F3D94100000010A7F3D94100000012A7F3D94100000014A7F3D94100000016A7F3D94100000018A7F3D9410000001AA7F3D9410000001CA7F3D9410000001EA7F3D94100000020A7F3D94100000022A7F3D94100000024A7F3D94100000026A7F3D94100000028A7F3D9410000002AA7F3D9410000002CA7F3D9410000002EA7F3D94100000030A7F3D94100000032A7F3D94100000034A7F3D94100000036A7F3D94100000038A7F3D9410000003AA7F3D9410000003CA7F3D9410000003EA7F3D94100000040A7F3D94100000042A7F3D94100000044A7F3D94100000046A7F3D94100000048A7F3D9410000004AA7F3D9410000004CA7F3D9410000004EA7F3D94100000050A7F3D94100000052A7F3D94100000054A7F3D94100000056A7F3D94100000058A7F3D9410000005AA7F3D9410000005CA7F3D9410000005EA7F3D94100000060A7F3D94100000062A7F3D94100000064A7F3D94100000066A7F3D94100000068A7F3D9410000006AA7F3D9410000006CA7F3D9410000006EA7F3D94100000070A7F3D94100000072A7F3D94100000074A7F3D94100000076A7F3D941000000000000144000000000000014400000000000001440000000000000144000000000000014400000000000001440000000000000144000000000000014400000000000001440000000000000144000000000000014400000000000001440000000000000144000000000000014400000000000001440000000000000144000000000008056400000000000805640000000000080564000000000008056400000000000805640000000000000544000000000000054400000000000005440000000000000544000000000000054400000000000005440000000000000544000000000000054400000000000005440000000000000544000000000000054400000000000005440000000000000544000000000000054400000000000005440000000000000544000000000000054400000000000005440000000000000544000000000000054400000000000005440000000000000544000000000000054400000000000005440000000000000544000000000000054400000000000005440000000000000544000000000000054400000000000005440000000000000544000000000000054400000000000005440000000000000544000000000000054400000000000005440000000000000544000000000000054400000000000005440');
CREATE TABLE corrections (
	fact TEXT NOT NULL, 
	delivery TEXT NOT NULL, 
	action TEXT NOT NULL, 
	note TEXT, 
	replacement TEXT, with_file BOOLEAN DEFAULT 0 NOT NULL, 
	PRIMARY KEY (fact, delivery)
);
CREATE TABLE counters (
	name TEXT NOT NULL, 
	value BIGINT NOT NULL, 
	PRIMARY KEY (name)
);
INSERT INTO "counters" VALUES('sequence',7);
CREATE TABLE deliveries (
	id TEXT NOT NULL, 
	received_s DOUBLE NOT NULL, 
	kind TEXT NOT NULL, 
	source TEXT NOT NULL, 
	summary TEXT NOT NULL, 
	changes TEXT NOT NULL, aircraft TEXT, content TEXT, 
	PRIMARY KEY (id)
);
INSERT INTO "deliveries" VALUES('18f45c0ec4f2c57a2099',1.79816336973121261599e+09,'events','Python','3 added, 0 duplicate','[{"engine":"E1","before":null,"after":{"level":"ok","damage":0.0,"cycles":0,"remaining_cycles":{"p05":36,"p50":93,"p95":201},"aircraft":"A","position":1}}]',NULL,'6b7e6ad020927f0808f503b8ebdcc327');
INSERT INTO "deliveries" VALUES('18f45c0ec9fbd52fb201',1.79816336981569266321e+09,'flights','sample','1 added','[{"engine":"E1","before":{"level":"ok","damage":0.0,"cycles":0,"remaining_cycles":{"p05":36,"p50":93,"p95":201},"aircraft":"A","position":1},"after":{"level":"ok","damage":0.006199010313620903,"cycles":1,"remaining_cycles":{"p05":38,"p50":92,"p95":189},"aircraft":"A","position":1}}]','A','7b0dca98725db01c2009f857c03f78b0');
INSERT INTO "deliveries" VALUES('18f45c0ecd5f507458a3',1.79816336987254381174e+09,'flights','sample','1 added','[{"engine":"E1","before":{"level":"ok","damage":0.006199010313620903,"cycles":1,"remaining_cycles":{"p05":38,"p50":92,"p95":189},"aircraft":"A","position":1},"after":{"level":"ok","damage":0.012398020627241806,"cycles":2,"remaining_cycles":{"p05":40,"p50":92,"p95":181},"aircraft":"A","position":1}}]','A','b23ccc46b2f97a1e56f2ab997d33cb1f');
INSERT INTO "deliveries" VALUES('18f45c0ed049b3051e1f',1.79816336992145895962e+09,'flights','sample','1 added','[{"engine":"E1","before":{"level":"ok","damage":0.012398020627241806,"cycles":2,"remaining_cycles":{"p05":40,"p50":92,"p95":181},"aircraft":"A","position":1},"after":{"level":"ok","damage":0.018597030940862708,"cycles":3,"remaining_cycles":{"p05":41,"p50":91,"p95":176},"aircraft":"A","position":1}}]','A','2c70d1589ea1ca488cf6ed544eb7c7c9');
INSERT INTO "deliveries" VALUES('18f45c0ed32951ad794f',1.79816336996966862678e+09,'flights','sample','1 added','[]','B','32d7cba53959877e4505e8f9ee5ec551');
INSERT INTO "deliveries" VALUES('18f45c0ed3ef514f8075',1.79816336998264455796e+09,'events','Python','6 added, 0 duplicate, 1 matched nothing','[{"engine":"E2","before":null,"after":{"level":"ok","damage":0.0,"cycles":0,"remaining_cycles":{"p05":33,"p50":93,"p95":212},"aircraft":null,"position":null}},{"engine":"E1","before":{"level":"ok","damage":0.018597030940862708,"cycles":3,"remaining_cycles":{"p05":41,"p50":91,"p95":176},"aircraft":"A","position":1},"after":{"level":"ok","damage":0.03131199096882374,"cycles":5,"remaining_cycles":{"p05":37,"p50":63,"p95":104},"aircraft":"A","position":1}}]',NULL,'4fd2bd75ae953ed394724fe0a0312948');
INSERT INTO "deliveries" VALUES('18f45c0ed594b3d45c99',1.79816337001026058193e+09,'events','Python','0 added, 1 duplicate','[]',NULL,'01b18b13e83b8ac423685d1c0f8d919d');
CREATE TABLE departed (
	engine TEXT NOT NULL, 
	version BIGINT NOT NULL, 
	PRIMARY KEY (engine)
);
CREATE TABLE doubts (
	id TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	subject TEXT NOT NULL, 
	fact TEXT NOT NULL, 
	engine TEXT, 
	time_s DOUBLE NOT NULL, 
	message TEXT NOT NULL, 
	is_open BOOLEAN NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "doubts" VALUES('b22d2f9fa19a74c28cd22274e50e9465','same_recording','fd2950c5f33a7407ffdfc19b118acb20','47bc539943c79e5c3564ed88ab55c84f',NULL,1740816117.0,'The flight of B at 2025-03-01 08:01 is the same recording as that of A at 2025-03-01 08:01. Both count until one is withdrawn.',1);
INSERT INTO "doubts" VALUES('d953600416e6b78e2c72c0b4bc8d8e00','unmatched_void','bae671bf8c162c1840e78b1887c816aa','bae671bf8c162c1840e78b1887c816aa','E2',1740815000.0,'A void matched nothing: no wash of E2 at 2025-03-01 07:43 has just these fields. If one comes later, it will be withdrawn.',1);
INSERT INTO "doubts" VALUES('4c6ce59c0de5971fac40da5443a189aa','wrong_wing','C','2b6bcabe7af3b12f282970ce634a12ff','E2',1740815000.0,'E2 was removed from C #1 at 2025-03-01 07:43, but no earlier install put it there.',1);
INSERT INTO "doubts" VALUES('2b6952d7e4fde6e5684a5a881d2e50af','similar_name','E2','2b6bcabe7af3b12f282970ce634a12ff','E2',1740815000.0,'E2 is a new engine, and close in name to E1. If it is a real engine, register it.',1);
CREATE TABLE "engines" (
	engine TEXT NOT NULL, 
	engine_type TEXT NOT NULL, 
	version BIGINT NOT NULL, 
	sequence BIGINT NOT NULL, 
	status TEXT NOT NULL, 
	live_health TEXT, 
	forecasts TEXT, 
	PRIMARY KEY (engine)
);
INSERT INTO "engines" VALUES('E1','cmapss-90k',6,7,'{"engine":"E1","version":6,"engine_type":"cmapss-90k","engine_type_version":1,"model":null,"aircraft":"A","position":1,"cycles":5,"cycles_since_overhaul":4,"hours":7.64861111111111,"last_flight":"2025-03-03T08:01:57Z","damage":0.03131199096882374,"measured_damage":0.04,"damage_per_cycle":0.0075501691511509405,"usage":{"p05":0.6646,"p50":1.019,"p95":1.561},"level":"ok","live":{"phase":"climb","takeoff":"2025-03-10T08:01:57Z","last_sample":"2025-03-10T08:07:52Z","altitude_ft":9100.0,"flight_damage":0.00269909158168138,"provisional_damage":0.03401108255050512,"exceedances":[]},"remaining_cycles":{"p05":37,"p50":63,"p95":104},"remaining_hours":{"p05":58.1,"p50":97.7,"p95":160.3},"limit_date":{"p05":"2025-04-10","p50":"2025-05-06","p95":"2025-06-16"},"cycles_per_day":1.0,"forecast_from":"2025-03-03T20:00:00Z","failure_probability":{"now":6.869341974768037e-18,"horizon":0.0003772550953341954,"horizon_cycles":20},"failure_modes":{"creep":{"now":6.869341974768037e-18,"horizon":0.0003772550953341954}},"limiting_mode":"creep","failure_curve":[[0.0,6.869e-18],[0.963314,1.395e-15],[1.63763,2.634e-14],[3.68468,1.708e-11],[6.55053,5.156e-9],[10.2352,5.379e-7],[14.7387,0.00002145],[20.061,0.0003876],[26.2021,0.003699],[33.1621,0.02099],[40.9408,0.07774],[49.5384,0.2022],[58.9548,0.3936],[69.19,0.6069],[80.244,0.7791],[92.1169,0.8895],[104.809,0.95]],"log_life_sigma":0.45928306301882266,"uncertainty_budget":{"Material creep strength":0.35,"Metal temperature and stress model":0.3,"usage":0.2515,"Creep law":0.25,"Linear damage summation":0.2,"Blade geometry and cooling":0.15,"Response surface":0.066,"unrecorded_flights":0.0045},"largest_uncertainty":"Material creep strength","health_pct":{"fan":0.0,"lpc":0.0,"hpc":1.5,"hpt":0.0,"lpt":0.0},"health_sigma_pct":{"fan":0.0,"lpc":0.0,"hpc":0.0,"hpt":0.0,"lpt":0.0},"health_source":"readings","health_unresolved":[],"egt_margin_c":null,"egt_margin_cycles":null,"last_snapshot":null,"levels":{},"shifts":[],"findings":[],"checked":["blades"],"unchecked":["no EGT, N2 or fuel flow data","no vibration data","no oil data","no redline given","no limits given for N1, N2, oil or vibration","no EGT margin","no parts list"],"acknowledged_doubts":[],"limits":[{"kind":"blades","name":"Blades","remaining_cycles":{"p05":37,"p50":63,"p95":104},"date":"2025-05-06","is_counted":false,"failure_curve":null,"health_index":null,"mode":null,"earliest_date":null,"serial":null,"due":null,"due_cycles":null,"doubt":null}],"parts":[],"former_parts":[],"gaps":[],"flags":["unrecorded_flights"]}','[0.0, 0.0, 1.5, 0.0, 0.0]','{"blades":["7f520c36c7fa22d81da7cd6bb89e108d",{"hours":7.64861111111111,"damage":0.03131199096882374,"measured_damage":0.04,"damage_per_cycle":0.0075501691511509405,"usage":{"p05":0.6646,"p50":1.019,"p95":1.561},"remaining_cycles":{"p05":37,"p50":63,"p95":104},"remaining_hours":{"p05":58.1,"p50":97.7,"p95":160.3},"failure_probability":{"now":6.869341974768037e-18,"horizon":0.0003772550953341954,"horizon_cycles":20},"failure_modes":{"creep":{"now":6.869341974768037e-18,"horizon":0.0003772550953341954}},"limiting_mode":"creep","failure_curve":[[0.0,6.869e-18],[0.963314,1.395e-15],[1.63763,2.634e-14],[3.68468,1.708e-11],[6.55053,5.156e-9],[10.2352,5.379e-7],[14.7387,0.00002145],[20.061,0.0003876],[26.2021,0.003699],[33.1621,0.02099],[40.9408,0.07774],[49.5384,0.2022],[58.9548,0.3936],[69.19,0.6069],[80.244,0.7791],[92.1169,0.8895],[104.809,0.95]],"log_life_sigma":0.45928306301882266,"uncertainty_budget":{"Material creep strength":0.35,"Metal temperature and stress model":0.3,"usage":0.2515,"Creep law":0.25,"Linear damage summation":0.2,"Blade geometry and cooling":0.15,"Response surface":0.066,"unrecorded_flights":0.0045},"largest_uncertainty":"Material creep strength","unrounded_cycles":[37.95698842417972,63.89204189256717,104.80854515500486],"flags":["unrecorded_flights"]}],"egt_margin":["c6c450ff8d5558a8ac960c048c6bc29f",null],"wear":["c6c450ff8d5558a8ac960c048c6bc29f",null],"part":["c6c450ff8d5558a8ac960c048c6bc29f",[]],"deadline":["c6c450ff8d5558a8ac960c048c6bc29f",0]}');
INSERT INTO "engines" VALUES('E2','cmapss-90k',1,6,'{"engine":"E2","version":1,"engine_type":"cmapss-90k","engine_type_version":1,"model":null,"aircraft":null,"position":null,"cycles":0,"cycles_since_overhaul":0,"hours":0.0,"last_flight":null,"damage":0.0,"measured_damage":null,"damage_per_cycle":0.0062004844868532106,"usage":{"p05":0.4394,"p50":1.0,"p95":2.276},"level":"ok","live":null,"remaining_cycles":{"p05":33,"p50":93,"p95":212},"remaining_hours":{"p05":51.9,"p50":143.8,"p95":324.9},"limit_date":{"p05":null,"p50":null,"p95":null},"cycles_per_day":3.0,"forecast_from":null,"failure_probability":{"now":0.0,"horizon":0.00855410431735789,"horizon_cycles":20},"failure_modes":{"creep":{"now":0.0,"horizon":0.00855410431735789}},"limiting_mode":"creep","failure_curve":[[0.0,0.0],[0.675294,1.717e-11],[1.148,1.112e-9],[1.9516,4.855e-8],[3.31772,1.437e-6],[7.46487,0.0001223],[13.2709,0.001698],[20.7357,0.009763],[29.8595,0.03374],[40.642,0.08404],[53.0835,0.1667],[67.1838,0.2794],[82.9429,0.4116],[100.361,0.548],[119.438,0.6736],[140.174,0.7781],[162.568,0.8577],[186.622,0.9138],[212.334,0.95]],"log_life_sigma":0.8257457235735466,"uncertainty_budget":{"usage":0.5,"Material creep strength":0.35,"Metal temperature and stress model":0.3,"assumed_health":0.3,"Creep law":0.25,"Linear damage summation":0.2,"Blade geometry and cooling":0.15,"Response surface":0.066},"largest_uncertainty":"usage","health_pct":{"fan":0.0,"lpc":0.0,"hpc":0.0,"hpt":0.0,"lpt":0.0},"health_sigma_pct":{"fan":0.3,"lpc":0.3,"hpc":0.3,"hpt":0.3,"lpt":0.3},"health_source":"assumed","health_unresolved":[],"egt_margin_c":null,"egt_margin_cycles":null,"last_snapshot":null,"levels":{},"shifts":[],"findings":[],"checked":[],"unchecked":["no EGT, N2 or fuel flow data","no vibration data","no oil data","no redline given","no limits given for N1, N2, oil or vibration","blade life is not anchored","no EGT margin","no parts list"],"acknowledged_doubts":[],"limits":[{"kind":"blades","name":"Blades","remaining_cycles":{"p05":33,"p50":93,"p95":212},"date":null,"is_counted":false,"failure_curve":null,"health_index":null,"mode":null,"earliest_date":null,"serial":null,"due":null,"due_cycles":null,"doubt":null}],"parts":[],"former_parts":[],"gaps":[],"flags":["assumed_health","assumed_usage","off_wing","unanchored_life","unregistered"]}',NULL,'{"blades":["ff3d1f5fc7c7b08b6adb874a524d784e",{"hours":0.0,"damage":0.0,"measured_damage":null,"damage_per_cycle":0.0062004844868532106,"usage":{"p05":0.4394,"p50":1.0,"p95":2.276},"remaining_cycles":{"p05":33,"p50":93,"p95":212},"remaining_hours":{"p05":51.9,"p50":143.8,"p95":324.9},"failure_probability":{"now":0.0,"horizon":0.00855410431735789,"horizon_cycles":20},"failure_modes":{"creep":{"now":0.0,"horizon":0.00855410431735789}},"limiting_mode":"creep","failure_curve":[[0.0,0.0],[0.675294,1.717e-11],[1.148,1.112e-9],[1.9516,4.855e-8],[3.31772,1.437e-6],[7.46487,0.0001223],[13.2709,0.001698],[20.7357,0.009763],[29.8595,0.03374],[40.642,0.08404],[53.0835,0.1667],[67.1838,0.2794],[82.9429,0.4116],[100.361,0.548],[119.438,0.6736],[140.174,0.7781],[162.568,0.8577],[186.622,0.9138],[212.334,0.95]],"log_life_sigma":0.8257457235735466,"uncertainty_budget":{"usage":0.5,"Material creep strength":0.35,"Metal temperature and stress model":0.3,"assumed_health":0.3,"Creep law":0.25,"Linear damage summation":0.2,"Blade geometry and cooling":0.15,"Response surface":0.066},"largest_uncertainty":"usage","unrounded_cycles":[33.925151568304884,93.97959646052837,212.3339507770332],"flags":["assumed_health","assumed_usage"]}],"egt_margin":["c6c450ff8d5558a8ac960c048c6bc29f",null],"wear":["c6c450ff8d5558a8ac960c048c6bc29f",null],"part":["c6c450ff8d5558a8ac960c048c6bc29f",[]],"deadline":["c6c450ff8d5558a8ac960c048c6bc29f",0]}');
CREATE TABLE events (
	id TEXT NOT NULL, 
	engine TEXT NOT NULL, 
	type TEXT NOT NULL, 
	time_s DOUBLE NOT NULL, 
	aircraft TEXT, 
	body TEXT NOT NULL, 
	void BOOLEAN NOT NULL, state TEXT DEFAULT 'standing' NOT NULL, delivery TEXT DEFAULT '' NOT NULL, note TEXT, 
	PRIMARY KEY (id)
);
INSERT INTO "events" VALUES('4e5730b59a29ba56d05df46e8f86b521','E1','register',946684800.0,NULL,'{"type":"register","engine":"E1","time":"2000-01-01T00:00:00Z","engine_type":"cmapss-90k"}',0,'standing','18f45c0ec4f2c57a2099',NULL);
INSERT INTO "events" VALUES('6f53682e904593346c388c427c280714','E1','install',946684800.0,'A','{"type":"install","engine":"E1","time":"2000-01-01T00:00:00Z","aircraft":"A","position":1}',0,'standing','18f45c0ec4f2c57a2099',NULL);
INSERT INTO "events" VALUES('fa8505fb6ef8dc132e006874bdc9f9e2','E1','health',946684800.0,NULL,'{"type":"health","engine":"E1","time":"2000-01-01T00:00:00Z","fan":0.0,"lpc":0.0,"hpc":0.0,"hpt":0.0,"lpt":0.0}',0,'standing','18f45c0ec4f2c57a2099',NULL);
INSERT INTO "events" VALUES('0439262e09219ebf500d76375665bf7e','E1','wash',1740945600.0,NULL,'{"type":"wash","engine":"E1","time":"2025-03-02T20:00:00Z"}',0,'standing','18f45c0ed3ef514f8075',NULL);
INSERT INTO "events" VALUES('194cf9079fabcb479b987957cddc155b','E1','unrecorded',1741032000.0,NULL,'{"type":"unrecorded","engine":"E1","time":"2025-03-03T20:00:00Z","cycles":2}',0,'standing','18f45c0ed3ef514f8075',NULL);
INSERT INTO "events" VALUES('2b6bcabe7af3b12f282970ce634a12ff','E2','remove',1740815000.0,'C','{"type":"remove","engine":"E2","time":"2025-03-01T07:43:20Z","aircraft":"C","position":1,"reason":"creep"}',0,'standing','18f45c0ed3ef514f8075',NULL);
INSERT INTO "events" VALUES('69c11ee643ad09cecee8d0d8df0d502e','E1','inspection',1741075200.0,NULL,'{"type":"inspection","engine":"E1","time":"2025-03-04T08:00:00Z","strain_pct":0.02}',0,'standing','18f45c0ed3ef514f8075',NULL);
INSERT INTO "events" VALUES('84f64bf572d091bee32aa7946baf2ee7','E1','overhaul',1740859200.0,NULL,'{"type":"overhaul","engine":"E1","time":"2025-03-01T20:00:00Z"}',0,'standing','18f45c0ed3ef514f8075',NULL);
INSERT INTO "events" VALUES('bae671bf8c162c1840e78b1887c816aa','E2','wash',1740815000.0,NULL,'{"type":"wash","engine":"E2","time":"2025-03-01T07:43:20Z"}',1,'unmatched','18f45c0ed3ef514f8075',NULL);
INSERT INTO "events" VALUES('fe99fd28ffdd5c8d8c1d9273087a23e7','E1','health',1740867840.0,NULL,'{"type":"health","engine":"E1","time":"2025-03-01T22:24:00Z","hpc":3.0}',0,'standing','18f45c0ed3ef514f8075',NULL);
CREATE TABLE findings (
	engine TEXT NOT NULL, 
	id TEXT NOT NULL, 
	body TEXT, 
	published BOOLEAN NOT NULL, 
	PRIMARY KEY (engine, id)
);
CREATE TABLE flights (
	aircraft TEXT NOT NULL, 
	start_s DOUBLE NOT NULL, 
	id TEXT NOT NULL, 
	stitched TEXT, 
	positions INTEGER NOT NULL, 
	waiting BOOLEAN NOT NULL, 
	PRIMARY KEY (aircraft, start_s)
);
INSERT INTO "flights" VALUES('A',1740816117.0,'89b053c76e67af7b6c9a696e6e88be3d',NULL,0,0);
INSERT INTO "flights" VALUES('A',1740902517.0,'f5a21666721f25a3095e64b0cfb5a474',NULL,0,0);
INSERT INTO "flights" VALUES('A',1740988917.0,'ddf459c346ba3e7fb7aac166953a2d37',NULL,0,0);
INSERT INTO "flights" VALUES('B',1740816117.0,'47bc539943c79e5c3564ed88ab55c84f',NULL,0,1);
CREATE TABLE histories (
	engine TEXT NOT NULL, 
	path TEXT NOT NULL, 
	body TEXT NOT NULL, 
	PRIMARY KEY (engine, path)
);
INSERT INTO "histories" VALUES('E1','[]','{"cycles":3,"hours":4.589166666666666,"cycles_without_hours":0,"blades":{"fitted_at_cycles":1,"fitted_s":1740859200.0,"counted_s":1740859200.0,"wear":[0.016211652666521862,0,0.0,0.0,0.0,null],"before_last_run":[0.0,0,0.0,0.0,0.0,null],"damage_by_phase":[0.0012036734673955133,0.011987245136913986,0.0022785727572630136,0.0007421613049493495],"opening_damage":0.0,"exposure":{},"passed_at":[0.0,0,0.0,0.0,0.0,null],"measured":null,"is_gauged":false,"fatigue_damage":0.0,"fatigue_cycles":2,"proved_ksi":0.0},"health":{"read_pct":{"fan":0.0,"lpc":0.0,"hpc":1.5,"hpt":0.0,"lpt":0.0},"read_at_s":{"fan":946684800.0,"lpc":946684800.0,"hpc":1740867840.0,"hpt":946684800.0,"lpt":946684800.0},"washed_off_pct":{"fan":0.0,"lpc":0.0,"hpc":1.5},"trend":{"fan":[[0.0,0.0]],"lpc":[[0.0,0.0]],"hpc":[[0.0,0.0],[1.0,3.0]],"hpt":[[0.0,0.0]],"lpt":[[0.0,0.0]]},"sensed":null,"restored_at_cycles":0},"cadence":{"previous_s":1740988917.0,"intervals_s":[86400.0,86400.0],"long_intervals":[],"accounted_s":[],"counts":[]},"counter":{"lead":0,"former_lead":0,"is_read":false,"trusted_s":0.0,"stray":null,"gaps":[]},"monitors":{"gas_path":{"has_sensors":false,"is_corrected":true,"tracker":null,"monitored_s":0.0,"monitored_cycles":0,"counted_s":0.0,"unappraised":0,"estimate":null,"changes":{"watch":{"own":{},"gaps":{},"sisters":[],"changes":[]},"diagnoses":{},"usual":{}},"aged_pct":[0.0,0.0,0.0,0.0,0.0],"sister_sums":[0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0],"sister_flights":0},"secondary":{"watches":{},"topped_up":null,"litres":0.0},"exceedances":{"open":{},"past":[],"applied":[]}},"is_age_stated":false,"stated_s":0.0,"earlier_gaps":[],"reported_rise":null,"snapshots":0,"last_snapshot_s":null,"last_takeoff_s":1740988917.0,"last_landing_s":1740994424.0,"folded_s":1740988917.0,"whole_flights":3,"whole_hours":4.589166666666666,"recent":[[1740816117.0,5507.0,[[0,0.0,45.0,0.0,0.25,null,64.99,89.565,null,1.0,null,20.24,0.163,0.99642,1.0],[1,45.0,991.0,28962.0,0.6003,1750.0,65.0,80.0,null,1.0,null,22.65,0.558,0.52789,1.0],[2,1036.0,3602.0,29000.0,0.675,null,65.0,64.509,null,1.0,null,-17.79,0.675,1.0,1.0],[3,4638.0,869.0,28976.0,0.5997,2000.0,65.0,20.0,null,1.0,null,21.98,0.568,0.53564,1.0]],[],null,[],[]],[1740902517.0,5507.0,[[0,0.0,45.0,0.0,0.25,null,64.99,89.565,null,1.0,null,20.24,0.163,0.99642,1.0],[1,45.0,991.0,28962.0,0.6003,1750.0,65.0,80.0,null,1.0,null,22.65,0.558,0.52789,1.0],[2,1036.0,3602.0,29000.0,0.675,null,65.0,64.509,null,1.0,null,-17.79,0.675,1.0,1.0],[3,4638.0,869.0,28976.0,0.5997,2000.0,65.0,20.0,null,1.0,null,21.98,0.568,0.53564,1.0]],[],null,[],[]],[1740988917.0,5507.0,[[0,0.0,45.0,0.0,0.25,null,64.99,89.565,null,1.0,null,20.24,0.163,0.99642,1.0],[1,45.0,991.0,28962.0,0.6003,1750.0,65.0,80.0,null,1.0,null,22.65,0.558,0.52789,1.0],[2,1036.0,3602.0,29000.0,0.675,null,65.0,64.509,null,1.0,null,-17.79,0.675,1.0,1.0],[3,4638.0,869.0,28976.0,0.5997,2000.0,65.0,20.0,null,1.0,null,21.98,0.568,0.53564,1.0]],[],null,[],[]]],"usage":{"sample":{"severity":2.939440533902907,"weight":2.9404,"weight_squared":2.8827681599999995,"weather":[6.622128205485561,2.1952864854812146],"timetable":[8.396105645883184,2.846332686896732],"swing":-2.2506478952854843,"swing_squared":1.722936224902348,"unseen":0.0,"last_s":1740988917.0},"flights":3,"shift":0.018544033120506904},"facts":3,"repeats":{"recorded_until_s":{},"last_report":{}},"reported":{"first":null,"cruise":null,"recorded_until_s":1740994424.0,"takeoff_s":1740988917.0,"climbs":[null,null,null],"without_n1":0,"above_sisters_pct":[]},"responses":{"acknowledged":[],"doubts":[],"overhauls":["2025-03-01T20:00:00Z"]},"limits":{"blades":{},"egt_margin":{},"wear":{"run":[null,0,false],"state":{"cycle":0.0,"rows":0,"silent":0,"recent":[],"totals":[],"steps":[]}},"part":{"parts":{"fitted":{},"former":[],"model":null}},"deadline":{"standing":{}}}}');
INSERT INTO "histories" VALUES('E2','[]','{"cycles":0,"hours":0.0,"cycles_without_hours":0,"blades":{"fitted_at_cycles":0,"fitted_s":null,"counted_s":null,"wear":[0.0,0,0.0,0.0,0.0,null],"before_last_run":[0.0,0,0.0,0.0,0.0,null],"damage_by_phase":[0.0,0.0,0.0,0.0],"opening_damage":0.0,"exposure":{},"passed_at":[0.0,0,0.0,0.0,0.0,null],"measured":null,"is_gauged":false,"fatigue_damage":0.0,"fatigue_cycles":0,"proved_ksi":0.0},"health":{"read_pct":{},"read_at_s":{},"washed_off_pct":{},"trend":{},"sensed":null,"restored_at_cycles":0},"cadence":{"previous_s":null,"intervals_s":[],"long_intervals":[],"accounted_s":[],"counts":[]},"counter":{"lead":0,"former_lead":0,"is_read":false,"trusted_s":0.0,"stray":null,"gaps":[]},"monitors":{"gas_path":{"has_sensors":false,"is_corrected":true,"tracker":null,"monitored_s":0.0,"monitored_cycles":0,"counted_s":0.0,"unappraised":0,"estimate":null,"changes":{"watch":{"own":{},"gaps":{},"sisters":[],"changes":[]},"diagnoses":{},"usual":{}},"aged_pct":[0.0,0.0,0.0,0.0,0.0],"sister_sums":[0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0,0.0],"sister_flights":0},"secondary":{"watches":{},"topped_up":null,"litres":0.0},"exceedances":{"open":{},"past":[],"applied":[]}},"is_age_stated":false,"stated_s":0.0,"earlier_gaps":[],"reported_rise":null,"snapshots":0,"last_snapshot_s":null,"last_takeoff_s":null,"last_landing_s":null,"folded_s":0.0,"whole_flights":0,"whole_hours":0.0,"recent":[],"usage":{"sample":{"severity":0.0,"weight":0.0,"weight_squared":0.0,"weather":[0.0,0.0],"timetable":[0.0,0.0],"swing":0.0,"swing_squared":0.0,"unseen":0.0,"last_s":0.0},"flights":0,"shift":0.0},"facts":0,"repeats":{"recorded_until_s":{},"last_report":{}},"reported":{"first":null,"cruise":null,"recorded_until_s":0.0,"takeoff_s":0.0,"climbs":[],"without_n1":0,"above_sisters_pct":[]},"responses":{"acknowledged":[],"doubts":[],"overhauls":[]},"limits":{"blades":{},"egt_margin":{},"wear":{"run":[null,0,false],"state":{"cycle":0.0,"rows":0,"silent":0,"recent":[],"totals":[],"steps":[]}},"part":{"parts":{"fitted":{},"former":[],"model":null}},"deadline":{"standing":{}}}}');
CREATE TABLE installations (
	aircraft TEXT NOT NULL, 
	position INTEGER NOT NULL, 
	start_s DOUBLE NOT NULL, 
	end_s DOUBLE NOT NULL, 
	engine TEXT NOT NULL, 
	PRIMARY KEY (aircraft, position, start_s)
);
INSERT INTO "installations" VALUES('A',1,946684800.0,1000000000000.0,'E1');
CREATE TABLE live_flights (
	aircraft TEXT NOT NULL, 
	heard_s DOUBLE NOT NULL, 
	flight TEXT NOT NULL, ticket TEXT, 
	PRIMARY KEY (aircraft)
);
INSERT INTO "live_flights" VALUES('A',1.79816337002602863307e+09,'{"start_s":1741593717.0,"duration_s":355.0,"start_altitude_ft":0.0,"end_altitude_ft":9100.0,"flags":["ends_in_air","partial_flight"],"missions":{"0":[[0,0.0,45.0,0.0,0.25,null,64.99,89.946,null,1.0,null,20.18,0.161,0.99786],[1,45.0,310.0,9100.0,0.523,1750.0,65.0,80.085,null,0.4534,null,26.25,0.541,0.90083]]}}','7581d3f97c267c35007c39eb73d38424');
CREATE TABLE outbox (
	engine TEXT NOT NULL, 
	ticket TEXT NOT NULL, 
	PRIMARY KEY (engine)
);
INSERT INTO "outbox" VALUES('E1','2ed278efbd9eabca');
INSERT INTO "outbox" VALUES('E2','4b038c874da77a46');
CREATE TABLE recorded_flights (
	id TEXT NOT NULL, 
	aircraft TEXT NOT NULL, 
	claim_start_s DOUBLE NOT NULL, 
	claim_end_s DOUBLE NOT NULL, 
	flight TEXT NOT NULL, 
	is_draft BOOLEAN NOT NULL, state TEXT DEFAULT 'standing' NOT NULL, delivery TEXT DEFAULT '' NOT NULL, start_s DOUBLE DEFAULT '0' NOT NULL, fingerprint TEXT DEFAULT '' NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "recorded_flights" VALUES('89b053c76e67af7b6c9a696e6e88be3d','A',1740816117.0,1740821624.0,'{"start_s":1740816117.0,"duration_s":5507.0,"start_altitude_ft":0.0,"end_altitude_ft":10.0,"flags":[],"missions":{"0":[[0,0.0,45.0,0.0,0.25,null,64.99,89.565,null,1.0,null,20.24,0.163,0.99642],[1,45.0,991.0,28962.0,0.6003,1750.0,65.0,80.0,null,1.0,null,22.65,0.558,0.52789],[2,1036.0,3602.0,29000.0,0.675,null,65.0,64.509,null,1.0,null,-17.79,0.675,1.0],[3,4638.0,869.0,28976.0,0.5997,2000.0,65.0,20.0,null,1.0,null,21.98,0.568,0.53564]]}}',0,'standing','18f45c0ec9fbd52fb201',1740816117.0,'fd2950c5f33a7407ffdfc19b118acb20');
INSERT INTO "recorded_flights" VALUES('f5a21666721f25a3095e64b0cfb5a474','A',1740902517.0,1740908024.0,'{"start_s":1740902517.0,"duration_s":5507.0,"start_altitude_ft":0.0,"end_altitude_ft":10.0,"flags":[],"missions":{"0":[[0,0.0,45.0,0.0,0.25,null,64.99,89.565,null,1.0,null,20.24,0.163,0.99642],[1,45.0,991.0,28962.0,0.6003,1750.0,65.0,80.0,null,1.0,null,22.65,0.558,0.52789],[2,1036.0,3602.0,29000.0,0.675,null,65.0,64.509,null,1.0,null,-17.79,0.675,1.0],[3,4638.0,869.0,28976.0,0.5997,2000.0,65.0,20.0,null,1.0,null,21.98,0.568,0.53564]]}}',0,'standing','18f45c0ecd5f507458a3',1740902517.0,'fd2950c5f33a7407ffdfc19b118acb20');
INSERT INTO "recorded_flights" VALUES('ddf459c346ba3e7fb7aac166953a2d37','A',1740988917.0,1740994424.0,'{"start_s":1740988917.0,"duration_s":5507.0,"start_altitude_ft":0.0,"end_altitude_ft":10.0,"flags":[],"missions":{"0":[[0,0.0,45.0,0.0,0.25,null,64.99,89.565,null,1.0,null,20.24,0.163,0.99642],[1,45.0,991.0,28962.0,0.6003,1750.0,65.0,80.0,null,1.0,null,22.65,0.558,0.52789],[2,1036.0,3602.0,29000.0,0.675,null,65.0,64.509,null,1.0,null,-17.79,0.675,1.0],[3,4638.0,869.0,28976.0,0.5997,2000.0,65.0,20.0,null,1.0,null,21.98,0.568,0.53564]]}}',0,'standing','18f45c0ed049b3051e1f',1740988917.0,'fd2950c5f33a7407ffdfc19b118acb20');
INSERT INTO "recorded_flights" VALUES('47bc539943c79e5c3564ed88ab55c84f','B',1740816117.0,1740821624.0,'{"start_s":1740816117.0,"duration_s":5507.0,"start_altitude_ft":0.0,"end_altitude_ft":10.0,"flags":[],"missions":{"0":[[0,0.0,45.0,0.0,0.25,null,64.99,89.565,null,1.0,null,20.24,0.163,0.99642],[1,45.0,991.0,28962.0,0.6003,1750.0,65.0,80.0,null,1.0,null,22.65,0.558,0.52789],[2,1036.0,3602.0,29000.0,0.675,null,65.0,64.509,null,1.0,null,-17.79,0.675,1.0],[3,4638.0,869.0,28976.0,0.5997,2000.0,65.0,20.0,null,1.0,null,21.98,0.568,0.53564]]}}',0,'standing','18f45c0ed32951ad794f',1740816117.0,'fd2950c5f33a7407ffdfc19b118acb20');
CREATE TABLE rejected (
	id TEXT NOT NULL, 
	time_s DOUBLE NOT NULL, 
	body TEXT NOT NULL, 
	published BOOLEAN NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "rejected" VALUES('542ade9b6d4428a177ca556477795f18',1.79816337004613089559e+09,'{"time":"2026-12-25T01:49:30.046131Z","source":"empty.csv","aircraft":"A","reason":"it is empty. Export it again."}',0);
CREATE TABLE repeats (
	delivery TEXT NOT NULL, 
	repeated TEXT NOT NULL, 
	PRIMARY KEY (delivery, repeated)
);
INSERT INTO "repeats" VALUES('18f45c0ed594b3d45c99','0439262e09219ebf500d76375665bf7e');
CREATE TABLE snapshots (
	id TEXT NOT NULL, 
	engine TEXT, 
	aircraft TEXT, 
	position INTEGER, 
	time_s DOUBLE NOT NULL, 
	body TEXT NOT NULL, state TEXT DEFAULT 'standing' NOT NULL, delivery TEXT DEFAULT '' NOT NULL, 
	PRIMARY KEY (id)
);
CREATE TABLE traces (
	id TEXT NOT NULL, 
	aircraft TEXT NOT NULL, 
	start_s DOUBLE NOT NULL, 
	received_s DOUBLE NOT NULL, 
	body TEXT NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "traces" VALUES('89b053c76e67af7b6c9a696e6e88be3d','A',1740816117.0,1.798163369819773674e+09,'{"step_s":28,"altitude_ft":[0,0,379,1196,2012,2829,3646,4462,5279,6096,6912,7729,8546,9362,10179,10996,11812,12629,13446,14262,15079,15896,16712,17529,18346,19162,19979,20796,21612,22429,23246,24062,24879,25696,26512,27329,28146,28962,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,28643,27710,26776,25843,24910,23976,23043,22110,21176,20243,19310,18376,17443,16510,15576,14643,13710,12776,11843,10910,9976,9043,8110,7176,6243,5310,4376,3443,2510,1576,643],"power":{"tra_deg":[5.0,90.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0]}}');
INSERT INTO "traces" VALUES('f5a21666721f25a3095e64b0cfb5a474','A',1740902517.0,1.79816336987467503545e+09,'{"step_s":28,"altitude_ft":[0,0,379,1196,2012,2829,3646,4462,5279,6096,6912,7729,8546,9362,10179,10996,11812,12629,13446,14262,15079,15896,16712,17529,18346,19162,19979,20796,21612,22429,23246,24062,24879,25696,26512,27329,28146,28962,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,28643,27710,26776,25843,24910,23976,23043,22110,21176,20243,19310,18376,17443,16510,15576,14643,13710,12776,11843,10910,9976,9043,8110,7176,6243,5310,4376,3443,2510,1576,643],"power":{"tra_deg":[5.0,90.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0]}}');
INSERT INTO "traces" VALUES('ddf459c346ba3e7fb7aac166953a2d37','A',1740988917.0,1.79816336992352199556e+09,'{"step_s":28,"altitude_ft":[0,0,379,1196,2012,2829,3646,4462,5279,6096,6912,7729,8546,9362,10179,10996,11812,12629,13446,14262,15079,15896,16712,17529,18346,19162,19979,20796,21612,22429,23246,24062,24879,25696,26512,27329,28146,28962,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,28643,27710,26776,25843,24910,23976,23043,22110,21176,20243,19310,18376,17443,16510,15576,14643,13710,12776,11843,10910,9976,9043,8110,7176,6243,5310,4376,3443,2510,1576,643],"power":{"tra_deg":[5.0,90.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0]}}');
INSERT INTO "traces" VALUES('47bc539943c79e5c3564ed88ab55c84f','B',1740816117.0,1.79816336997171735767e+09,'{"step_s":28,"altitude_ft":[0,0,379,1196,2012,2829,3646,4462,5279,6096,6912,7729,8546,9362,10179,10996,11812,12629,13446,14262,15079,15896,16712,17529,18346,19162,19979,20796,21612,22429,23246,24062,24879,25696,26512,27329,28146,28962,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,29000,28643,27710,26776,25843,24910,23976,23043,22110,21176,20243,19310,18376,17443,16510,15576,14643,13710,12776,11843,10910,9976,9043,8110,7176,6243,5310,4376,3443,2510,1576,643],"power":{"tra_deg":[5.0,90.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,80.0,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,64.5,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0,20.0]}}');
CREATE INDEX events_by_time ON events (engine, time_s);
CREATE INDEX events_by_type ON events (engine, type);
CREATE INDEX events_by_aircraft ON events (aircraft);
CREATE INDEX recorded_flights_by_claim ON recorded_flights (aircraft, claim_end_s);
CREATE INDEX chunks_by_end ON chunks (aircraft, end_s);
CREATE INDEX chunks_by_arrival ON chunks (received_s);
CREATE INDEX traces_by_start ON traces (aircraft, start_s);
CREATE INDEX traces_by_arrival ON traces (received_s);
CREATE INDEX flights_waiting ON flights (waiting, aircraft);
CREATE INDEX installations_by_engine ON installations (engine);
CREATE INDEX rejected_by_time ON rejected (time_s);
CREATE INDEX rejected_unpublished ON rejected (published);
CREATE INDEX snapshots_by_engine ON snapshots (engine, time_s);
CREATE INDEX snapshots_by_wing ON snapshots (aircraft, position, time_s);
CREATE INDEX events_set_aside ON events (state) WHERE state != 'standing';
CREATE INDEX events_by_delivery ON events (delivery);
CREATE INDEX recorded_flights_set_aside ON recorded_flights (state) WHERE state != 'standing';
CREATE INDEX recorded_flights_by_delivery ON recorded_flights (delivery);
CREATE INDEX snapshots_set_aside ON snapshots (state) WHERE state != 'standing';
CREATE INDEX snapshots_by_delivery ON snapshots (delivery);
CREATE INDEX corrections_by_delivery ON corrections (delivery);
CREATE INDEX doubts_by_subject ON doubts (subject);
CREATE INDEX doubts_by_fact ON doubts (fact);
CREATE INDEX recorded_flights_by_fingerprint ON recorded_flights (fingerprint);
CREATE INDEX engines_by_sequence ON engines (sequence);
CREATE INDEX findings_unpublished ON findings (published);
CREATE INDEX acars_blocks_by_series ON acars_blocks (series);
CREATE INDEX acars_blocks_by_arrival ON acars_blocks (kept_s);
CREATE INDEX repeats_by_repeated ON repeats (repeated);
CREATE INDEX deliveries_by_content ON deliveries (content);
COMMIT;

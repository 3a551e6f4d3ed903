// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Times} from "../../script/Times.sol";
import {Test} from "forge-std/Test.sol";

contract TimesTest is Test {
    function test_ReadsDurations() public pure {
        assertEq(Times.parseDuration("7d"), 7 days);
        assertEq(Times.parseDuration("2w 1d12h30m5s"), 15 days + 12 hours + 30 minutes + 5);
    }

    function test_RefusesWhatIsNoDuration() public pure {
        string[9] memory texts = ["", "7", "d", "7days", "7D", "1.5d", "-7d", "1h30", "9999999999999999999999d"];
        for (uint256 i; i < texts.length; ++i) {
            assertEq(Times.parseDuration(bytes(texts[i])), 0, texts[i]);
        }
    }

    function test_ReadsDates() public pure {
        assertEq(Times.parseDate("2030-01-31"), 1_896_048_000);
        assertEq(Times.parseDate("2028-02-29T18:05Z"), 1_835_460_300);
        assertEq(Times.parseDate("2028-02-29 19:05:07+01:00"), 1_835_460_307);
        assertEq(Times.parseDate("2028-02-29T12:35-05:30"), 1_835_460_300);
        assertEq(Times.parseDate("2100-03-01"), 4_107_542_400);
    }

    function test_RefusesWhatIsNoDateOrHasNoZone() public pure {
        string[12] memory texts = [
            "2030-1-31",
            "31-01-2030",
            "2030-02-29",
            "2100-02-29",
            "2030-13-01",
            "2030-01-00",
            "2030-01-311",
            "2030-01-31T18:00",
            "2030-01-31T24:00Z",
            "2030-01-31T18:00:60Z",
            "2030-01-31T18:00+1",
            "2030-01-31T18:00Z+01:00"
        ];
        for (uint256 i; i < texts.length; ++i) {
            assertEq(Times.parseDate(bytes(texts[i])), 0, texts[i]);
        }
    }

    /// forge-config: default.fuzz.runs = 64
    function testFuzz_ReadsWhatItWrites(uint256 time) public pure {
        time = bound(time, 365 days, 5e9);
        assertEq(Times.parseDate(bytes(Times.format(time))), time);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {SubmissionList, Submissions} from "../../src/libraries/Submissions.sol";
import {Test} from "forge-std/Test.sol";

contract SubmissionsTest is Test {
    SubmissionList private list;

    function testFuzz_medianWith_equalsPlainSort(int128[77] memory values, uint8 count, int128 newest) public {
        _assertSameMedian(values, count % 77, newest);
    }

    function testFuzz_medianWith_equalsPlainSortAmongTies(int128[77] memory values, uint8 count, int128 newest) public {
        for (uint256 i; i < values.length; ++i) {
            values[i] %= 3;
        }
        _assertSameMedian(values, count % 77, newest % 3);
    }

    /// @dev Every order, with every pattern of ties, of one to four values around zero.
    function test_medianWith_equalsPlainSortOfEveryShortList() public {
        for (uint256 count; count < 4; ++count) {
            for (uint256 digits; digits < 4 ** (count + 1); ++digits) {
                int128[4] memory choices = [type(int128).min, -300, 200, type(int128).max];
                for (uint256 i; i < count; ++i) {
                    list.values[i] = choices[digits / 4 ** i % 4];
                }
                int128 newest = choices[digits / 4 ** count];
                assertEq(Submissions.medianWith(list, count, newest), _plainMedian(count, newest));
            }
        }
    }

    function test_medianWith_roundsTowardZero() public {
        list.values[0] = -4;
        assertEq(Submissions.medianWith(list, 1, -1), -2);
        list.values[0] = 4;
        assertEq(Submissions.medianWith(list, 1, 1), 2);
    }

    function test_medianWith_costsLessThanPlainSort() public {
        int128[7] memory values = [int128(5), 3, 7, 1, 6, 2, 4];
        for (uint256 i; i < 6; ++i) {
            list.values[i] = values[i];
        }

        uint256 start = gasleft();
        int128 median = Submissions.medianWith(list, 6, values[6]);
        uint256 between = gasleft();
        int256 plainMedian = _plainMedian(6, values[6]);
        uint256 plainGas = between - gasleft();

        emit log_named_uint("assembly", start - between);
        emit log_named_uint("plain", plainGas);
        assertEq(median, plainMedian);
        assertLt(2 * (start - between), plainGas);
    }

    /// @dev All 77 values are stored, so those past `count` act as an earlier round's leftovers.
    function _assertSameMedian(int128[77] memory values, uint256 count, int128 newest) private {
        for (uint256 i; i < values.length; ++i) {
            list.values[i] = values[i];
        }
        assertEq(Submissions.medianWith(list, count, newest), _plainMedian(count, newest));
    }

    function _plainMedian(uint256 count, int128 newest) private view returns (int256) {
        int256[] memory sorted = new int256[](count + 1);
        for (uint256 i; i <= count; ++i) {
            int256 value = i == count ? newest : list.values[i];
            uint256 place = i;
            for (; place > 0 && sorted[place - 1] > value; --place) {
                sorted[place] = sorted[place - 1];
            }
            sorted[place] = value;
        }
        return (sorted[count / 2] + sorted[(count + 1) / 2]) / 2;
    }
}

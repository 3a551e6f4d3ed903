// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FundMe} from "../src/consumers/FundMe.sol";
import {FundMeScript} from "./FundMeScript.sol";
import {console} from "forge-std/Script.sol";

/// @notice Sends the whole balance of the FundMe at `FUND_ME` to its owner, who must be the signer.
contract WithdrawFundMe is FundMeScript {
    function run() external {
        FundMe fundMe = _fundMe();
        uint256 amount = address(fundMe).balance;

        _send(address(fundMe), 0, abi.encodeCall(fundMe.withdraw, ()));

        console.log("Withdrawing %s wei to %s", amount, fundMe.owner());
    }
}
